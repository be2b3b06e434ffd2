import { InfoRequest, UsageError } from "./flags.ts";
import { nameOptionsByFlag } from "../option_name.ts";
import { print, say } from "../output.ts";
import { innerProgram, type Main } from "../relaunch.ts";
import { MINIMUM_DENO } from "../version.ts";

function findCause<T>(error: unknown, type: new (...args: never[]) => T): T | undefined {
  if (error instanceof type) return error;
  return error instanceof Error ? findCause(error.cause, type) : undefined;
}

function report(name: string, error: unknown): number {
  // A closed pipe (`| head`) is the reader's choice, not a failure.
  if (error instanceof Deno.errors.BrokenPipe) return 0;
  if (error instanceof UsageError) {
    say(`${name}: ${error.message} (see --help)`);
    return 2;
  }
  // Deno's own message names the permission flag, so it outranks whatever wrapped it.
  const cause = findCause(error, Deno.errors.NotCapable) ?? error;
  say(`${name}: ${cause instanceof Error ? cause.message : cause}`);
  return 1;
}

/** Refuses an older Deno, which would fail part of the way through for want of some function. */
function requireDenoVersion(): void {
  const { deno } = Deno.version;
  const [[major, minor], [leastMajor, leastMinor]] = [deno, MINIMUM_DENO]
    .map((version) => version.split(".").map(Number)) as [number[], number[]];
  if (major! > leastMajor! || (major === leastMajor && minor! >= leastMinor!)) return;
  throw new Error(`needs Deno ${MINIMUM_DENO} or later, and this is ${deno}; run: deno upgrade`);
}

/**
 * Starts a module's program if the process was started with that module, which `ownExport` shows.
 * `import.meta.main` cannot tell: it is also true inside an app that esbuild bundled.
 * Do not await this: the entry's import settles only once the entry has run to its end.
 */
export async function startIfEntry(
  entryUrl: string,
  ownExport: unknown,
  start: () => Promise<never>,
): Promise<void> {
  const entryExports = Object.values(await import(entryUrl));
  if (entryExports.includes(ownExport)) await start();
}

/** Runs a program's `main`, reports what it throws, and exits. `main` may return an exit code. */
export async function runProgram(name: string, main: Main, args = Deno.args): Promise<never> {
  const inner = innerProgram(args);
  if (inner) return await runProgram("serviceman", inner, args.slice(1));
  try {
    requireDenoVersion();
    nameOptionsByFlag();
    try {
      Deno.exit(await main(args) ?? 0);
    } catch (error) {
      if (!(error instanceof InfoRequest)) throw error;
      print(error.message);
      Deno.exit(0);
    }
  } catch (error) {
    Deno.exit(report(name, error));
  }
}
