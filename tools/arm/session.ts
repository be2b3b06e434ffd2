// What `test:arm` does once ARM programs run.
import { assertEquals } from "@std/assert";
import { checkRealService, fillDenoCache, selectFrom } from "../emulation.ts";
import { ROOT } from "../project.ts";
import { exitWith, findTestFiles, sumOf, testFiles } from "../test_files.ts";
import { runOk, tempFolder } from "../testing/process.ts";

/** The part of the suite that fits in ten minutes on two cores. */
const PATHS = [
  "tools/release/compile_run_test.ts",
  "examples/task_server/main_test.ts",
  "serviceman/supervisor/process_test.ts",
  "sqlmigrate/databases/sqlite",
  "gsheet2csv/workbook/open_test.ts",
  "gsheet2csv/write_test.ts",
  "middleware/auth",
  "middleware/responses",
  "middleware/serve_test.ts",
];

const arm = { deno: ["deno"], root: ROOT, processes: navigator.hardwareConcurrency };
const { files, hasServices } = selectFrom(Deno.args, findTestFiles(PATHS));
assertEquals(await runOk(["deno", "eval", "console.log(Deno.build.arch)"]), "aarch64\n");
await fillDenoCache(arm);

const runs = [testFiles(arm, files)];
const home = tempFolder();
if (hasServices) {
  const withHome = { ...arm, deno: ["env", `HOME=${home.path}`, "deno"] };
  runs.push(checkRealService(withHome, ["--user", "--manager=supervisor"]));
}
exitWith(sumOf(await Promise.all(runs).finally(() => home[Symbol.dispose]())));
