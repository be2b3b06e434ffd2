// Showing a supervised program's output. A reader that has stalled holds the program back, as it
// would without serviceman, but never the supervisor, which has to be able to stop.
import { delayUnlessAborted, waitUntil } from "../os/wait.ts";
import type { SuperviseOptions } from "../supervisor/supervise.ts";
import { writeAll, WriteQueue } from "../supervisor/write_queue.ts";

/** What a stalled reader gets after a signal to stop. */
const LAST_CALL_MS = 1000;

type View = Pick<SuperviseOptions, "onNotice" | "onOutput" | "mergesOutput">;

/** Whether both streams go to one place, as on a terminal or after `2>&1`. */
function hasOneOutput(): boolean {
  if (Deno.stdout.isTerminal() && Deno.stderr.isTerminal()) return true;
  try {
    const [out, err] = [Deno.statSync("/dev/stdout"), Deno.statSync("/dev/stderr")];
    return out.dev === err.dev && out.ino === err.ino;
  } catch {
    return false;
  }
}

export async function superviseInView(
  signal: AbortSignal,
  supervise: (view: View) => Promise<number>,
): Promise<number> {
  const queue = new WriteQueue();
  function show(bytes: Uint8Array, stream: "stdout" | "stderr"): Promise<void> {
    // A reader that has gone away is no reason to stop the program. The log has it all.
    queue.add(bytes, (copy) => writeAll(Deno[stream], copy).catch(() => {}));
    return queue.finished;
  }
  try {
    return await supervise({
      onOutput: show,
      onNotice: (message) => show(new TextEncoder().encode(`serviceman: ${message}\n`), "stderr"),
      mergesOutput: hasOneOutput(),
    });
  } finally {
    const shown = new AbortController();
    queue.finished.then(() => shown.abort());
    await waitUntil(() => shown.signal.aborted || signal.aborted, Infinity, 5);
    await delayUnlessAborted(LAST_CALL_MS, shown.signal);
  }
}
