// Looks after a statement while the server runs it: cancels it when the run is stopped, and says
// who holds the lock that it waits for. Closing the connection would leave the statement queued.
import { escapeControls } from "../../../internal/message.ts";
import { type DriverOptions, lockTimeout, REPORT_WAIT_MS, StatementError } from "./driver.ts";

/** What a driver can do about its running statement, through a second connection. */
export interface Watched {
  cancel(): Promise<void>;
  /** Describes each session that the statement waits for. */
  findBlockers(): Promise<string[]>;
}

const TICK_MS = 100;
const LOOK_EVERY_MS = 1000;
/** Our own statements tidy up after a stop, so they get this long before they are cancelled. */
const GRACE_MS = 1000;
const MOST_BLOCKERS = 3;

/** `process 71 (user app, idle in transaction)`. Its SQL is left out, since that may hold secrets. */
export function describeSession(title: string, details: unknown[]): string {
  return escapeControls(`${title} (${details.filter(Boolean).join(", ")})`);
}

function listed(blockers: string[]): string {
  const more = blockers.length - MOST_BLOCKERS;
  return blockers.slice(0, MOST_BLOCKERS).join(" and ") + (more > 0 ? ` and ${more} more` : "");
}

export interface WatchOptions extends DriverOptions {
  /** Whether a stop ends it at once, as it does a migration's own statements. */
  isInterruptible: boolean;
  /** Set where the server may not have been told the lock timeout. */
  enforcesTimeout?: boolean;
}

class Watch implements AsyncDisposable {
  readonly #watched: Watched;
  readonly #options: WatchOptions;
  readonly #start = performance.now();
  readonly #timer = setInterval(() => this.#tick(), TICK_MS);
  #nextLook: number;
  #blockedSince: number | undefined;
  #cancelling: Promise<void> | undefined;
  #hasReported = false;
  #isOver = false;
  /** The holders of the lock, as last seen. */
  holders: string | undefined;
  hasTimedOut = false;

  constructor(watched: Watched, options: WatchOptions) {
    this.#watched = watched;
    this.#options = options;
    // The holder is looked up before the timeout, so that the error can name it.
    this.#nextLook = options.enforcesTimeout
      ? 0
      : Math.min(REPORT_WAIT_MS, (options.lockTimeoutMs ?? Infinity) / 2);
  }

  get #elapsed(): number {
    return performance.now() - this.#start;
  }

  #tick(): void {
    const { signal, isInterruptible } = this.#options;
    const isStopped = signal?.aborted && (isInterruptible || this.#elapsed > GRACE_MS);
    if (isStopped || this.hasTimedOut) {
      // It is repeated, because a cancel that arrives between two statements is lost.
      this.#cancelling ??= this.#watched.cancel().catch(() => {}).then(() =>
        this.#cancelling = undefined
      );
    } else if (this.#elapsed >= this.#nextLook) {
      this.#nextLook = Infinity;
      // A server that will not say who blocks us is no reason to stop.
      this.#look().catch(() => {});
    }
  }

  async #look(): Promise<void> {
    const { lockTimeoutMs = Infinity, enforcesTimeout, onNotice } = this.#options;
    const blockers = await this.#watched.findBlockers();
    if (this.#isOver) return;
    const now = this.#elapsed;
    this.#nextLook = now + (enforcesTimeout ? 0 : Math.min(LOOK_EVERY_MS, lockTimeoutMs / 4));
    if (blockers.length === 0) {
      this.#blockedSince = undefined;
      this.#hasReported = false;
      return;
    }
    this.holders = listed(blockers);
    this.#blockedSince ??= now;
    if (enforcesTimeout && now - this.#blockedSince >= lockTimeoutMs) this.hasTimedOut = true;
    if (now < REPORT_WAIT_MS || this.#hasReported) return;
    this.#hasReported = true;
    onNotice?.(`waiting for a lock held by ${this.holders}`);
  }

  /** Waits for a cancel that is under way, so that it cannot hit the next statement. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#isOver = true;
    clearInterval(this.#timer);
    await this.#cancelling;
  }
}

/** Makes one round trip to the server, under watch. */
export async function watch<T>(
  watched: Watched,
  options: WatchOptions,
  send: () => Promise<T>,
): Promise<T> {
  if (options.isInterruptible) options.signal?.throwIfAborted();
  await using running = new Watch(watched, options);
  try {
    return await send();
  } catch (error) {
    if (!(error instanceof StatementError)) throw error;
    const isOurTimeout = running.hasTimedOut && error.kind === "cancelled";
    if (error.kind !== "lock-timeout" && !isOurTimeout) throw error;
    throw lockTimeout(error, running.holders);
  }
}
