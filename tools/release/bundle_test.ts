import { assert, assertEquals } from "@std/assert";
import { PROGRAMS, ROOT } from "../project.ts";
import { runOk } from "../testing/process.ts";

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
