// What `test:windows` does once Wine is at hand.
import { checkRealService, fillDenoCache, selectFrom } from "../emulation.ts";
import { type Counts, exitWith, findTestFiles, sumOf, testFiles } from "../test_files.ts";
import { DENO, PROJECT, providePackage, setUpWindows } from "./machine.ts";
import { checkReboot } from "./reboot_check.ts";

const windows = { deno: DENO, root: PROJECT, processes: navigator.hardwareConcurrency + 2 };
const { files, hasServices } = selectFrom(Deno.args, findTestFiles());
if (files.includes("tools/release/pack_on_windows_test.ts")) await providePackage();
await setUpWindows();
await fillDenoCache(windows);
const runs: Counts[] = [await testFiles(windows, files)];
if (hasServices) {
  const scopes = ["--user", "--system"];
  runs.push(...await Promise.all(scopes.map((scope) => checkRealService(windows, [scope]))));
  const failed = await checkReboot().then(() => 0, (error) => (console.log(error), 1));
  runs.push({ passed: 1 - failed, failed, skipped: 0 });
}
exitWith(sumOf(runs));
