import { assertEquals } from "@std/assert";
import { join } from "@std/path";
import { npmProgram } from "../../tools/npm_programs.ts";
import { ROOT } from "../../tools/project.ts";
import { runOk, tempFolder } from "../../tools/testing/process.ts";

Deno.test("a program starts from its own bundle, and not from an app's", async () => {
  using folder = tempFolder();
  const options = { cwd: folder.path };
  const program = join(folder.path, "program.js");
  await runOk([Deno.execPath(), "bundle", "-o", program, "gsheet2csv/mod.ts"], { cwd: ROOT });
  Deno.writeTextFileSync(
    join(folder.path, "app.js"),
    'import { SheetError } from "./program.js"; console.log("app", typeof SheetError);',
  );
  const flags = ["--bundle", "--format=esm", "--platform=node", "--outfile=bundled.js"];
  await runOk([await npmProgram("esbuild"), "app.js", ...flags], options);

  const start = (file) => runOk([Deno.execPath(), "run", file, "--version"], options);
  assertEquals((await start("program.js")).split(" ")[0], "gsheet2csv");
  assertEquals(await start("bundled.js"), "app function\n");
});
