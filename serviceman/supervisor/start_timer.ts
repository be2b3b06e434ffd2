// When to start the program next: a job by its schedule, and any other at once or after a crash.
import { RestartPolicy } from "./restart_policy.ts";
import type { Schedule } from "./schedule.ts";

export class StartTimer {
  readonly policy: RestartPolicy = new RestartPolicy();
  readonly #schedule: Schedule | undefined;
  /** By `Date.now()` for a job, and else by `performance.now()`. */
  #startAt: number;

  constructor(schedule: Schedule | undefined) {
    this.#schedule = schedule;
    this.#startAt = schedule?.(Date.now()) ?? 0;
  }

  get nextRunAt(): number | undefined {
    return this.#schedule && this.#startAt;
  }

  /** Whether the time has come. A job's time then moves on to its next run. */
  takeTurn(): boolean {
    if ((this.#schedule ? Date.now() : performance.now()) < this.#startAt) return false;
    if (this.#schedule) this.#startAt = this.#schedule(Date.now());
    return true;
  }

  /** Plans the restart of a program that has exited, and gives its delay. */
  afterExit(ranMs: number): number {
    const delayMs = this.policy.afterExit(ranMs);
    this.#startAt = performance.now() + delayMs;
    return delayMs;
  }
}
