import { assertEquals } from "@std/assert";
import { join } from "@std/path";
import { node24 } from "../tools/node24.ts";
import { npmProgram } from "../tools/npm_programs.ts";
import { ROOT } from "../tools/project.ts";
import { runOk, tempFolder } from "../tools/testing/process.ts";

Deno.test("a bundle of the middleware serves a site on other runtimes", async (test) => {
  using folder = tempFolder();
  const checks = join(folder.path, "checks.js");
  Deno.copyFileSync(join(ROOT, "tools/testing/middleware/portable_checks.js"), checks);
  Deno.writeTextFileSync(join(folder.path, "package.json"), '{ "type": "module" }');
  const output = join(folder.path, "middleware.js");
  await runOk([Deno.execPath(), "bundle", "--output", output, "middleware/mod.ts"], { cwd: ROOT });

  const env = { BASIC_AUTH_USERNAME: "ada", BASIC_AUTH_PASSWORD: "secret" };
  for (const [name, runtime] of [["Node 24", await node24()], ["Bun", await npmProgram("bun")]]) {
    await test.step(name, async () => {
      assertEquals(await runOk([runtime, checks], { env }), "all passed\n");
    });
  }
});
