// `./dev test [FILES] [deno test's flags]`: provides what tests need, runs them, and counts.
import { pooledMap } from "@std/async/pool";
import { globSync } from "node:fs";
import { node24 } from "./node24.ts";
import { provideNpmPrograms } from "./npm_programs.ts";
import { deno, ROOT } from "./project.ts";
import { provideBundler } from "./release/bundle.ts";
import { provide, TEST_PROGRAMS } from "./system_packages.ts";
import { run } from "./testing/process.ts";

interface Counts {
  passed: number;
  failed: number;
  skipped: number;
}

function count(junit: string, succeeded: boolean): Counts {
  const cases = junit.split("<testcase ").slice(1);
  // A step is reported as "test > step". It counts only if skipped, since a failure is its test's too.
  const ran = cases.filter((text) => !/^name="[^"]* &gt; |<skipped/.test(text));
  const faults = ran.filter((text) => /<(failure|error)\b/.test(text)).length;
  return {
    passed: ran.length - faults,
    // A file that does not load fails the run without appearing in the report.
    failed: Math.max(faults, succeeded ? 0 : 1),
    skipped: cases.filter((text) => text.includes("<skipped")).length,
  };
}

/** Runs Deno and prints its output in one piece at the end, so that two runs do not mix. */
async function denoBuffered(...args: string[]): Promise<boolean> {
  const { code, stdout, stderr } = await run([Deno.execPath(), ...args], { cwd: ROOT });
  console.log(stdout + stderr);
  return code === 0;
}

async function test(args: string[], runDeno: typeof deno): Promise<Counts> {
  const report = await Deno.makeTempFile({ suffix: ".xml" });
  const succeeded = await runDeno("test", "-A", "--no-check", `--junit-path=${report}`, ...args);
  const junit = await Deno.readTextFile(report);
  await Deno.remove(report);
  return count(junit, succeeded);
}

/**
 * Tests each top folder in a process of its own, one for each core. `deno test --parallel` would
 * share one environment and current folder between them.
 */
function testAll(): Promise<Counts[]> {
  const files = globSync("*/**/*_test.ts", { cwd: ROOT });
  const folders = [...Map.groupBy(files, (file) => file.split(/[\\/]/)[0]!)]
    .sort(([, a], [, b]) => b.length - a.length).map(([folder]) => folder);
  return Array.fromAsync(pooledMap(navigator.hardwareConcurrency, folders, (folder: string) => {
    console.log(`Testing ${folder}/`);
    return test([`${folder}/`], denoBuffered);
  }));
}

await provide(TEST_PROGRAMS);
await Promise.all([provideNpmPrograms(), node24(), provideBundler()]);

const runs = Deno.args.length > 0 ? [await test(Deno.args, deno)] : await testAll();
const total = (key: keyof Counts): number => runs.reduce((sum, counts) => sum + counts[key], 0);
const skips = total("skipped");

const skipsFail = Deno.env.get("CI") === "true";
if (skipsFail && skips > 0) console.error(`With CI=true, the ${skips} skipped tests are failures.`);
const failed = total("failed") + (skipsFail ? skips : 0);
const skipped = skipsFail || skips === 0 ? "" : `, ${skips} skipped`;
console.log(`${total("passed")} passed, ${failed} failed${skipped}`);
Deno.exit(failed > 0 ? 1 : 0);
