import { assert, assertEquals } from "@std/assert";
import { join } from "@std/path";
import { cpSync, globSync } from "node:fs";
import { PROGRAMS, ROOT } from "../project.ts";
import { DENO_DIR } from "../testing/deno_dir.ts";
import { runOk, tempFolder } from "../testing/process.ts";
import { startNpmRegistry } from "../testing/release/registry.ts";
import { provideBundler } from "./bundle.ts";

/** `using file =` */
const USING = /\busing [\w$]+ ?=/g;

// See https://github.com/evanw/esbuild/issues/4482.
Deno.test("the minifier keeps every using declaration", async () => {
  for (const entry of ["mod.ts", ...Object.values(PROGRAMS).map(({ entry }) => entry)]) {
    const [plain, minified] = await Promise.all([[], ["--minify"]].map(async (flags) => {
      const bundle = [Deno.execPath(), "bundle", "--quiet", ...flags, entry];
      return (await runOk(bundle, { cwd: ROOT })).match(USING)?.length;
    }));
    assert(plain > 0, entry);
    assertEquals(minified, plain, entry);
  }
});

/** Serves each esbuild in Deno's cache as the npm package that it came from. */
function startEsbuildRegistry(folder) {
  const programs = globSync("dl/esbuild-*/esbuild-*", { cwd: DENO_DIR });
  return startNpmRegistry(programs.map((program, n) => {
    const [, version, platform] = /esbuild-([\d.]+).*esbuild-(.+)$/.exec(program);
    const unpacked = join(folder, `esbuild${n}`);
    cpSync(join(DENO_DIR, program), join(unpacked, "bin", "esbuild"));
    const manifest = { name: `@esbuild/${platform}`, version };
    Deno.writeTextFileSync(join(unpacked, "package.json"), JSON.stringify(manifest));
    return unpacked;
  }));
}

Deno.test("bundles that start together on an empty cache fetch esbuild once", {
  // Wine lacks tar.
  ignore: Deno.build.os === "windows",
}, async () => {
  using folder = tempFolder();
  await provideBundler();
  await using registry = await startEsbuildRegistry(folder.path);
  const entry = join(folder.path, "entry.js");
  Deno.writeTextFileSync(entry, 'export const word = "bundled";');

  const script = `
    import { bundleLibrary } from "./tools/release/bundle.ts";
    Deno.env.set("DENO_DIR", ${JSON.stringify(join(folder.path, "cache"))});
    const bundles = [1, 2, 3, 4, 5].map(() => bundleLibrary(${JSON.stringify(entry)}, "."));
    console.log(...await Promise.all(bundles));`;
  const output = await runOk([Deno.execPath(), "eval", script], { cwd: ROOT, env: registry.env });

  assertEquals(output.match(/"bundled"/g).length, 5);
  assertEquals(registry.requests.filter((url) => url.endsWith(".tgz")).length, 1);
});
