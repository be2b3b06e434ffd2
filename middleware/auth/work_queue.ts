import { HttpError } from "../http_error.ts";

const RETRY_AFTER_SECONDS = "2";

/**
 * Runs slow work, such as hashing a password, a few jobs at a time. Each takes memory, and one of
 * the threads that also read files.
 */
export class WorkQueue {
  #freeSlots: number;
  readonly #waiting: (() => void)[] = [];

  constructor(slots: number) {
    this.#freeSlots = slots;
  }

  /** Runs a job in its turn, or throws a 503 if `maxWaiting` jobs are waiting already. */
  async run<T>(job: () => Promise<T>, maxWaiting: number): Promise<T> {
    if (this.#freeSlots > 0) this.#freeSlots--;
    else if (this.#waiting.length < maxWaiting) await this.#turn();
    else {
      throw new HttpError(503, "too many passwords are being checked; try again in a moment", {
        headers: { "retry-after": RETRY_AFTER_SECONDS },
      });
    }
    try {
      return await job();
    } finally {
      const startNext = this.#waiting.shift();
      if (startNext) startNext();
      else this.#freeSlots++;
    }
  }

  #turn(): Promise<void> {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }
}
