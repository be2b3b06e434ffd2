import { InfoRequest, UsageError } from "./flags.ts";
import { print, say } from "../output.ts";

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

/** Runs a program's `main`, reports what it throws, and exits. `main` may return an exit code. */
export async function runProgram(
  name: string,
  main: (args: string[]) => number | void | Promise<number | void>,
): Promise<never> {
  try {
    try {
      Deno.exit(await main(Deno.args) ?? 0);
    } catch (error) {
      if (!(error instanceof InfoRequest)) throw error;
      print(error.message);
      Deno.exit(0);
    }
  } catch (error) {
    Deno.exit(report(name, error));
  }
}
