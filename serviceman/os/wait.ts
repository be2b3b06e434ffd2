import { delay } from "@std/async/delay";

/** Asks until the answer is true, or the time is up. Gives the last answer. */
export async function waitUntil(
  isDone: () => boolean | Promise<boolean>,
  timeoutMs: number,
  intervalMs = 50,
): Promise<boolean> {
  const end = performance.now() + timeoutMs;
  while (!await isDone()) {
    if (performance.now() >= end) return false;
    await delay(intervalMs);
  }
  return true;
}
