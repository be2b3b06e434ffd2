// What `test:arm` does once ARM programs run.
import { assertEquals } from "@std/assert";
import { checkRealService, fillDenoCache, selectFrom } from "../emulation.ts";
import { ROOT } from "../project.ts";
import { exitWith, findTestFiles, sumOf, testFiles } from "../test_files.ts";
import { runOk, tempFolder } from "../testing/process.ts";

/** The part of the suite that fits in ten minutes on two cores. */
const PATHS = ["middleware"];

const arm = { deno: ["deno"], root: ROOT, processes: navigator.hardwareConcurrency };
const { files, hasServices } = selectFrom(Deno.args, findTestFiles(PATHS));
assertEquals(await runOk(["deno", "eval", "console.log(Deno.build.arch)"]), "aarch64\n");
await fillDenoCache(arm);

const runs = [];
if (hasServices) {
  using home = tempFolder();
  const withHome = { ...arm, deno: ["env", `HOME=${home.path}`, "deno"] };
  runs.push(await checkRealService(withHome, ["--user", "--manager=supervisor"]));
}
runs.push(await testFiles(arm, files));
exitWith(sumOf(runs));
