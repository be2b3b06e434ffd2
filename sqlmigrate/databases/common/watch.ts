// Looks after a statement while the server runs it: cancels it when the run is stopped, and says
// who holds the lock that it waits for. Closing the connection would leave the statement queued.
import { escapeControls } from "../../../internal/message.ts";
import {
  type DriverOptions,
  isFromFile,
  lockTimeout,
  REPORT_WAIT_MS,
  type Sql,
  StatementError,
} from "./driver.ts";

/** What a driver can do about its running statement, through a second connection. */
export interface Watched {
  cancel(): Promise<void>;
  /** Describes each session that the statement waits for. */
  findBlockers(batch: readonly Sql[]): Promise<string[]>;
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

interface WatchOptions extends DriverOptions {
  /** Set where the server may not have been told the lock timeout. */
  enforcesTimeout?: boolean;
}

/** What is known of the round trip that is under way. Times count from its start. */
interface RoundTrip {
  batch: readonly Sql[];
  start: number;
  nextLook: number;
  blockedSince?: number;
  /** The holders of the lock, as last seen. */
  holders?: string;
  hasReported?: boolean;
  hasTimedOut?: boolean;
  cancelling?: Promise<void>;
}

/** Watches the round trips of one connection. */
export class Watch implements Disposable {
  readonly #watched: Watched;
  readonly #options: WatchOptions;
  readonly #timer = setInterval(() => this.#tick(), TICK_MS);
  #current: RoundTrip | undefined;

  constructor(watched: Watched, options: WatchOptions) {
    this.#watched = watched;
    this.#options = options;
  }

  /** Makes the round trip that sends `batch`. After a stop, it refuses a file's statements. */
  async run<T>(batch: readonly Sql[], send: () => Promise<T>): Promise<T> {
    const { signal, enforcesTimeout, lockTimeoutMs = Infinity } = this.#options;
    if (signal?.aborted && batch.some(isFromFile)) throw signal.reason;
    // The holder is looked up before the timeout, so that the error can name it.
    const nextLook = enforcesTimeout ? 0 : Math.min(REPORT_WAIT_MS, lockTimeoutMs / 2);
    const trip: RoundTrip = this.#current = { batch, start: performance.now(), nextLook };
    try {
      return await send();
    } catch (error) {
      if (!(error instanceof StatementError)) throw error;
      const isTimeout = error.kind === "lock-timeout" ||
        trip.hasTimedOut && error.kind === "cancelled";
      throw isTimeout ? lockTimeout(error, trip.holders) : error;
    } finally {
      this.#current = undefined;
      // A cancel that is still under way would hit the next statement.
      if (trip.cancelling) await trip.cancelling;
    }
  }

  #tick(): void {
    const trip = this.#current;
    if (!trip) return;
    const elapsed = performance.now() - trip.start;
    const isStopped = this.#options.signal?.aborted &&
      (elapsed > GRACE_MS || trip.batch.some(isFromFile));
    if (isStopped || trip.hasTimedOut) {
      // It is repeated, because a cancel that arrives between two statements is lost.
      trip.cancelling ??= this.#watched.cancel().catch(() => {}).then(() =>
        trip.cancelling = undefined
      );
    } else if (elapsed >= trip.nextLook) {
      trip.nextLook = Infinity;
      // A server that will not say who blocks us is no reason to stop.
      this.#look(trip).catch(() => {});
    }
  }

  async #look(trip: RoundTrip): Promise<void> {
    const { lockTimeoutMs = Infinity, enforcesTimeout, onNotice } = this.#options;
    const blockers = await this.#watched.findBlockers(trip.batch);
    if (trip !== this.#current) return;
    const now = performance.now() - trip.start;
    trip.nextLook = now + (enforcesTimeout ? 0 : Math.min(LOOK_EVERY_MS, lockTimeoutMs / 4));
    if (blockers.length === 0) {
      trip.blockedSince = undefined;
      trip.hasReported = false;
      return;
    }
    trip.holders = listed(blockers);
    trip.blockedSince ??= now;
    trip.hasTimedOut = enforcesTimeout && now - trip.blockedSince >= lockTimeoutMs;
    if (now < REPORT_WAIT_MS || trip.hasReported) return;
    trip.hasReported = true;
    onNotice?.(`waiting for a lock held by ${trip.holders}`);
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
  }
}
