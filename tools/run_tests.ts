// `./dev test [PATHS] [deno test's flags]`: provides what tests need, runs them, and counts.
import { node24 } from "./node24.ts";
import { provideNpmPrograms } from "./npm_programs.ts";
import { ROOT } from "./project.ts";
import { provideBundler } from "./release/bundle.ts";
import { provide, TEST_PROGRAMS } from "./system_packages.ts";
import { denoTest, findTestFiles, testFiles } from "./test_files.ts";

await provide(TEST_PROGRAMS);
await Promise.all([provideNpmPrograms(), node24(), provideBundler()]);

// Many tests wait more than they compute, so there are more processes than cores.
const here = { deno: [Deno.execPath()], root: ROOT, processes: navigator.hardwareConcurrency + 2 };
const hasFlags = Deno.args.some((arg) => arg.startsWith("-"));
const files = hasFlags ? [] : findTestFiles(Deno.args);
const { passed, failed, skipped } = files.length > 1
  ? await testFiles(here, files)
  : await denoTest(here, Deno.args, { streams: true });

const skipsFail = Deno.env.get("CI") === "true" && skipped > 0;
if (skipsFail) console.error(`With CI=true, the ${skipped} skipped tests are failures.`);
const failures = failed + (skipsFail ? skipped : 0);
const skips = skipsFail || skipped === 0 ? "" : `, ${skipped} skipped`;
console.log(`${passed} passed, ${failures} failed${skips}`);
Deno.exit(failures > 0 ? 1 : 0);
