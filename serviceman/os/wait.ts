// Waiting, with no `setTimeout`: its first use loads Node's timers, 3 MB in an idle supervisor.

/** Resolves after `ms`, or as soon as `signal` is aborted. */
export function delayUnlessAborted(ms: number, signal?: AbortSignal): Promise<void> {
  if (signal?.aborted) return Promise.resolve();
  const { promise, resolve } = Promise.withResolvers<void>();
  const signals = [AbortSignal.timeout(ms), signal];
  function wake(): void {
    for (const each of signals) each?.removeEventListener("abort", wake);
    resolve();
  }
  for (const each of signals) each?.addEventListener("abort", wake);
  return promise;
}

/** Asks until the answer is true, or the time is up. Gives the last answer. */
export async function waitUntil(
  isDone: () => boolean | Promise<boolean>,
  timeoutMs: number,
  intervalMs = 50,
): Promise<boolean> {
  const end = performance.now() + timeoutMs;
  while (!await isDone()) {
    if (performance.now() >= end) return false;
    await delayUnlessAborted(intervalMs);
  }
  return true;
}
