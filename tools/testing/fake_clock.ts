/** Stops `Date.now` until the end of the `using` block. Timers run as usual. */
export function fakeClock(now: number = Date.now()): { pass(ms: number): void } & Disposable {
  const realNow = Date.now;
  Date.now = () => now;
  return { pass: (ms) => void (now += ms), [Symbol.dispose]: () => void (Date.now = realNow) };
}
