// What every operation shares: connect, lock, read the history, and rewrite the log afterwards.
import { delay } from "@std/async/delay";
import { reasonOf } from "../../internal/message.ts";
import { connect } from "../databases/connect.ts";
import {
  type Driver,
  type IfAbsent,
  REPORT_WAIT_MS,
  StatementError,
} from "../databases/common/driver.ts";
import { MigrationError } from "../error.ts";
import { writeLog } from "../migrations/log.ts";
import { loadMigrations, type MigrationEntry } from "../migrations/folder.ts";
import { type MigrationState, migrationState } from "../migrations/state.ts";
import type { MigrationOptions } from "../types.ts";
import { History, type HistoryRow, type Snapshot } from "./history.ts";

export interface Session extends Snapshot, MigrationState<HistoryRow> {
  driver: Driver;
  history: History;
}

export interface Access {
  locks: boolean;
  ifAbsent: IfAbsent;
}

const LONGEST_POLL_MS = 250;

/** A database's lock lets the session that holds it in again, so it cannot keep two calls apart. */
const busyConnections = new WeakSet<object>();

/** Polls, since a session that blocks on a lock would deadlock `CREATE INDEX CONCURRENTLY`. */
export async function waitForLock(
  isFree: () => boolean | Promise<boolean>,
  { signal, onNotice }: Pick<MigrationOptions, "signal" | "onNotice">,
  findHolder?: () => Promise<string | undefined>,
): Promise<void> {
  let reportAt = Date.now() + REPORT_WAIT_MS;
  for (let tries = 0; !await isFree(); tries++) {
    if (tries === 0) onNotice?.("another run holds the lock; waiting for it to end");
    if (Date.now() >= reportAt) {
      reportAt = Infinity;
      const holder = await findHolder?.().catch(() => undefined);
      if (holder) onNotice?.(`the lock is held by ${holder}`);
    }
    await delay(Math.min(10 * 2 ** tries, LONGEST_POLL_MS), { signal });
  }
}

async function rewriteLog(history: History, options: MigrationOptions): Promise<void> {
  const { logFile, onNotice } = options;
  if (logFile === undefined) return;
  try {
    await writeLog(logFile, await history.read());
  } catch (error) {
    onNotice?.(`could not rewrite ${logFile}: ${reasonOf(error)}; mend that, and run sync`);
  }
}

/** Reports what goes wrong in our own SQL. */
export async function onHistory<T>(work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof MigrationError) throw error;
    const cause = error instanceof StatementError ? error.cause : error;
    const isLost = error instanceof StatementError && error.kind === "connection-lost";
    throw new MigrationError(
      isLost ? "connection-failed" : "history-failed",
      `cannot use the migration history: ${reasonOf(error)}`,
      { cause },
    );
  }
}

/** Runs statements of ours, all or none. */
export async function commit(driver: Driver, statements: string[]): Promise<void> {
  try {
    await onHistory(driver.execute(["BEGIN", ...statements, "COMMIT"]));
  } catch (error) {
    await driver.rollBack().catch(() => {});
    throw error;
  }
}

/** How the command line hands on the folder that it has read already. */
export interface Preloaded {
  entries?: MigrationEntry[];
}

export async function withSession<T>(
  options: MigrationOptions & Preloaded,
  { locks, ifAbsent }: Access,
  work: (session: Session) => T | Promise<T>,
): Promise<T> {
  const { database, migrations, signal, onNotice } = options;
  signal?.throwIfAborted();
  const entries = options.entries ?? loadMigrations(migrations, onNotice);

  await using cleanup = new AsyncDisposableStack();
  if (typeof database === "object" && database !== null) {
    await waitForLock(
      () => !busyConnections.has(database) && !!busyConnections.add(database),
      options,
    );
    cleanup.defer(() => void busyConnections.delete(database));
  }
  const driver = cleanup.use(await connect(options, ifAbsent));
  const history = new History(driver);
  try {
    if (locks) {
      await waitForLock(() => onHistory(driver.tryLock()), options, () => driver.findLockHolder());
    }
    const snapshot = await onHistory(history.read());
    cleanup.defer(() => rewriteLog(history, options));
    return await work({ driver, history, ...snapshot, ...await migrationState(entries, snapshot) });
  } catch (error) {
    // Our own statement that was cancelled or stopped waiting is the signal's doing.
    if (error instanceof MigrationError && error.code === "history-failed") {
      signal?.throwIfAborted();
    }
    throw error;
  }
}
