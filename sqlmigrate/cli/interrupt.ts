// Ctrl-C and SIGTERM stop a run in good order, so that no statement stays queued on the server.
import { notify } from "./report.ts";

const EXIT_CODES = { SIGINT: 130, SIGTERM: 143 };
const GIVE_UP_MS = 8000;

/** Gives `work` a signal that these abort, and returns the exit code of the one that did. */
export async function untilInterrupted(
  work: (signal: AbortSignal) => Promise<void>,
): Promise<number | void> {
  const stop = new AbortController();
  let exitCode: number | undefined;
  using listeners = new DisposableStack();
  for (const [name, code] of Object.entries(EXIT_CODES) as [Deno.Signal, number][]) {
    if (Deno.build.os === "windows" && name !== "SIGINT") continue;
    const listener = (): void => {
      exitCode ??= code;
      stop.abort();
      // A second signal cannot mean "at once": a parent such as `deno task` repeats the first.
      setTimeout(() => {
        notify("the server does not answer; a statement may still be running there");
        Deno.exit(code);
      }, GIVE_UP_MS);
    };
    Deno.addSignalListener(name, listener);
    listeners.defer(() => Deno.removeSignalListener(name, listener));
  }
  try {
    await work(stop.signal);
  } catch (error) {
    if (exitCode === undefined || error !== stop.signal.reason) throw error;
    notify("interrupted");
    return exitCode;
  }
}
