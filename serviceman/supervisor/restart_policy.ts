// When to start a program again, and when to call its exits a crash loop.

const FIRST_DELAY_MS = 1000;
const LONGEST_DELAY_MS = 60_000;
/** A longer run resets the delay. */
const QUICK_EXIT_MS = 5000;
/** A longer run is no part of a crash loop. */
const SHORT_RUN_MS = 60_000;
const SHORT_RUNS_IN_A_LOOP = 2;

export class RestartPolicy {
  #delayMs = 0;
  #shortRuns = 0;
  #lastRunMs = 0;

  get isCrashLoop(): boolean {
    return this.#shortRuns >= SHORT_RUNS_IN_A_LOOP;
  }

  /** Counts an exit, and gives the time to wait before the next start. */
  afterExit(ranMs: number): number {
    this.#shortRuns = ranMs < SHORT_RUN_MS ? this.#shortRuns + 1 : 0;
    this.#lastRunMs = ranMs;
    this.#delayMs = this.#delayMs === 0 || ranMs > QUICK_EXIT_MS
      ? FIRST_DELAY_MS
      : Math.min(this.#delayMs * 2, LONGEST_DELAY_MS);
    return this.#delayMs;
  }

  /** Whether a run has clearly outlasted the one before it, which ends a crash loop. */
  hasRecovered(ageMs: number): boolean {
    if (ageMs < Math.min(2 * this.#lastRunMs + 10_000, SHORT_RUN_MS)) return false;
    this.#shortRuns = 0;
    return true;
  }
}
