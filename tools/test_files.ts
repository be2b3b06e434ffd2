// Runs test files side by side, on this system or an emulated one, and counts their tests.
import { delay } from "@std/async/delay";
import { globSync, statSync } from "node:fs";
import { join, relative, resolve } from "@std/path";
import { ROOT } from "./project.ts";

export interface Counts {
  passed: number;
  failed: number;
  skipped: number;
}

export interface Platform {
  /** The command that starts its Deno. */
  deno: readonly string[];
  /** Where the project is. */
  root: string;
  /** How many files run at once. */
  processes: number;
}

/** These take longest, so they start first, and the quick files fill the gaps at the end. */
const SLOWEST_FIRST = [
  "deploy/",
  "tools/release/",
  "tools/permissions",
  "serviceman/reload",
  "serviceman/supervisor/",
  "sqlmigrate/",
  "serviceman/",
  "examples/",
];

const HUNG_AFTER_MS = 15 * 60_000;

/** The test files at or below `paths`, from the project's root, in the order to run them in. */
export function findTestFiles(paths: readonly string[] = []): string[] {
  const withSlashes = (path: string): string => path.replaceAll("\\", "/");
  const all = globSync("*/**/*_test.ts", { cwd: ROOT }).map(withSlashes);
  const files = paths.length === 0 ? all : paths.flatMap((path) => {
    const start = withSlashes(relative(ROOT, resolve(ROOT, path)));
    const found = all.filter((file) => file === start || file.startsWith(`${start}/`));
    if (found.length === 0) throw new Error(`${path} holds no test file`);
    return found;
  });
  const rank = (file: string): number =>
    [...SLOWEST_FIRST, ""].findIndex((start) => file.startsWith(start));
  const size = (file: string): number => statSync(join(ROOT, file)).size;
  return [...new Set(files)].sort((a, b) => rank(a) - rank(b) || size(b) - size(a));
}

function countTests(junit: string, succeeded: boolean): Counts {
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

export function sumOf(runs: readonly Counts[]): Counts {
  const total = (key: keyof Counts): number => runs.reduce((sum, counts) => sum + counts[key], 0);
  return { passed: total("passed"), failed: total("failed"), skipped: total("skipped") };
}

/** Runs a command, and prints its output in one piece at the end, so that two runs do not mix. */
export async function runAndPrint(
  [program, ...args]: readonly string[],
  cwd: string,
): Promise<{ success: boolean; output: string }> {
  const child = new Deno.Command(program!, {
    ...{ args, cwd, env: { NO_COLOR: "1" }, signal: AbortSignal.timeout(HUNG_AFTER_MS) },
    ...{ stdin: "null", stdout: "piped", stderr: "piped" },
  }).spawn();
  const chunks: BlobPart[] = [];
  const hasEnded = new AbortController();
  const copies = Promise.allSettled([child.stdout, child.stderr].map((stream) => {
    const write = (chunk: BlobPart): void => void chunks.push(chunk);
    return stream.pipeTo(new WritableStream({ write }), { signal: hasEnded.signal });
  }));
  const { success } = await child.status;
  // A process that a test left behind would hold the pipes open for ever.
  await Promise.race([copies, delay(2000, { persistent: false })]);
  hasEnded.abort();
  const output = await new Blob(chunks).text();
  console.log(output.trim());
  return { success, output };
}

/** Runs `deno test` once. If it `streams`, its output shows as it comes. */
export async function denoTest(
  { deno, root }: Platform,
  args: readonly string[],
  { streams = false } = {},
): Promise<Counts> {
  // A relative path means the same to Windows.
  const report = `.toolchain/report-${crypto.randomUUID()}.xml`;
  await Deno.mkdir(join(root, ".toolchain"), { recursive: true });
  await Deno.writeTextFile(join(root, report), "");
  const command = [...deno, "test", "-A", "--no-check", `--junit-path=${report}`, ...args];
  const { success } = streams
    ? await new Deno.Command(command[0]!, { args: command.slice(1), cwd: root }).spawn().status
    : await runAndPrint(command, root);
  const junit = await Deno.readTextFile(join(root, report));
  await Deno.remove(join(root, report));
  return countTests(junit, success);
}

/**
 * Tests each file in a process of its own. `deno test --parallel` would share one environment and
 * current folder between them.
 */
export async function testFiles(platform: Platform, files: readonly string[]): Promise<Counts> {
  const runs = new Map<string, Counts>();
  const waiting = files.values();
  await Promise.all(Array.from({ length: platform.processes }, async () => {
    for (const file of waiting) runs.set(file, await denoTest(platform, [file]));
  }));
  for (const [file, { failed }] of runs) if (failed > 0) console.log(`${failed} failed in ${file}`);
  return sumOf([...runs.values()]);
}

/** Prints the last line of `test:windows` and `test:arm`, and exits. */
export function exitWith({ passed, failed, skipped }: Counts): never {
  console.log(`${passed} passed, ${failed} failed, ${skipped} skipped`);
  Deno.exit(failed > 0 ? 1 : 0);
}
