// `./dev test [FILES] [deno test's flags]`: provides what tests need, runs them, and counts.
import { provideNpmPrograms } from "./npm_programs.ts";
import { deno } from "./project.ts";
import { provide, TEST_PROGRAMS } from "./system_packages.ts";

await provide(TEST_PROGRAMS);
await provideNpmPrograms();

const report = await Deno.makeTempFile({ suffix: ".xml" });
const succeeded = await deno("test", "-A", "--no-check", `--junit-path=${report}`, ...Deno.args);
const junit = await Deno.readTextFile(report);
await Deno.remove(report);

const cases = junit.split("<testcase ").slice(1);
const skips = cases.filter((text) => text.includes("<skipped")).length;
// A step is reported as "test > step". It counts only if skipped, since a failure is its test's too.
const ran = cases.filter((text) => !/^name="[^"]* &gt; |<skipped/.test(text));
const faults = ran.filter((text) => /<(failure|error)\b/.test(text)).length;
const passed = ran.length - faults;

const skipsFail = Deno.env.get("CI") === "true";
if (skipsFail && skips > 0) console.error(`With CI=true, the ${skips} skipped tests are failures.`);
// A file that does not load fails the run without appearing in the report.
const failed = Math.max(faults, succeeded ? 0 : 1) + (skipsFail ? skips : 0);
const skipped = skipsFail || skips === 0 ? "" : `, ${skips} skipped`;
console.log(`${passed} passed, ${failed} failed${skipped}`);
Deno.exit(failed > 0 ? 1 : 0);
