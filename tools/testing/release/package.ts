// The npm package, and a machine that has only Node and npm to install it with.
import { basename, dirname, join } from "@std/path";
import { existsSync } from "node:fs";
import { npmProgram } from "../../npm_programs.ts";
import { ROOT } from "../../project.ts";
import { findProgram } from "../../system_packages.ts";
import { runOk, tempFolder } from "../process.ts";
import { startNpmRegistry } from "./registry.ts";

export interface PackageMachine extends AsyncDisposable {
  home: string;
  /** The packed file, which is in `home`. */
  tarball: string;
  /** A whole environment, with no Deno, no JSR, and only `deno` in the npm registry. */
  env: Record<string, string>;
}

/** Packs into a folder. `SMALLOPS_TARBALL` names a file to test instead, such as a release's. */
async function pack(folder: string): Promise<string> {
  const given = Deno.env.get("SMALLOPS_TARBALL");
  if (!given) {
    return (await runOk([Deno.execPath(), "task", "pack", "--out", folder], { cwd: ROOT })).trim();
  }
  const copy = join(folder, basename(given));
  await Deno.copyFile(given, copy);
  return copy;
}

/** The folders of `deno` and its programs. Those for other systems are empty, and never fetched. */
async function denoPackages(scratch: string): Promise<string[]> {
  const modules = join(dirname(await npmProgram("deno")), "..", "..");
  const manifest = JSON.parse(Deno.readTextFileSync(join(modules, "deno", "package.json")));
  const folders = Object.entries(manifest.optionalDependencies).map(([name, version]) => {
    if (existsSync(join(modules, name, "package.json"))) return join(modules, name);
    const folder = Deno.makeTempDirSync({ dir: scratch });
    Deno.writeTextFileSync(
      join(folder, "package.json"),
      JSON.stringify({ name, version, os: ["none"] }),
    );
    return folder;
  });
  return [join(modules, "deno"), ...folders];
}

export async function packageMachine(): Promise<PackageMachine> {
  await using cleanup = new AsyncDisposableStack();
  const home = cleanup.use(tempFolder({ forSockets: true })).path;
  const [packed, registry] = await Promise.all([
    pack(home),
    denoPackages(cleanup.use(tempFolder()).path).then(startNpmRegistry),
  ]);
  cleanup.use(registry);
  const env = {
    ...registry.env,
    HOME: home,
    PATH: `${dirname(findProgram("npm")!)}:/usr/bin:/bin`,
    JSR_URL: "file:///none/",
    DENO_NO_UPDATE_CHECK: "1",
    NPM_CONFIG_AUDIT: "false",
    NPM_CONFIG_UPDATE_NOTIFIER: "false",
  };
  const owned = cleanup.move();
  return { home, tarball: packed, env, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}
