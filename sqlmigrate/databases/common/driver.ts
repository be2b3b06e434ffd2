import type { Dialect } from "../../sql/dialect.ts";
import { MigrationError } from "../../error.ts";
import type { Statement } from "../../sql/split.ts";
import type { MigrateOptions } from "../../types.ts";

/** SQL to run: a statement of a file, or one of ours. */
export type Sql = Statement | string;

/** What to do about an SQLite file that does not exist: make it, read it as empty, or fail. */
export type IfAbsent = "create" | "empty" | "refuse";

export function textOf(sql: Sql): string {
  return typeof sql === "string" ? sql : sql.text;
}

export function isFromFile(sql: Sql | undefined): sql is Statement {
  return typeof sql === "object";
}

/** Whether a statement reads the count of the one before it, which any of ours would replace. */
export function looksBack({ text }: Statement): boolean {
  return /\b(changes|row_count|found_rows)\s*\(/i.test(text);
}

/** Has `cleanup` close a connection. One that watches a statement may come up after the run's end. */
export async function closeWith(
  cleanup: AsyncDisposableStack,
  close: () => Promise<void>,
): Promise<void> {
  if (cleanup.disposed) await close();
  cleanup.defer(close);
}

export function alreadyInTransaction(): MigrationError {
  return new MigrationError("invalid-option", "the connection is in a transaction; end it first");
}

/** What a failure comes from, where that changes the advice or the next step. */
export type FailureKind =
  | "needs-no-transaction"
  | "needs-client"
  | "connection-lost"
  | "lock-timeout"
  | "cancelled";

/** The database's refusal of one statement, in its own words. */
export class StatementError extends Error {
  override name = "StatementError";
  readonly sql: Sql | undefined;
  /** How many lines into the statement the fault is. */
  readonly linesIn: number;
  readonly kind: FailureKind | undefined;

  constructor(
    words: string,
    details: { cause?: unknown; sql?: Sql; linesIn?: number; kind?: FailureKind },
  ) {
    super(words, { cause: details.cause });
    this.sql = details.sql;
    this.linesIn = details.linesIn ?? 0;
    this.kind = details.kind;
  }
}

/** The same failure, as a wait for a lock that was given up. */
export function lockTimeout(
  { cause, sql, message }: StatementError,
  holders: string | undefined,
): StatementError {
  const words = holders
    ? `gave up waiting for a lock held by ${holders}`
    : `gave up waiting for a lock (${message})`;
  return new StatementError(words, { cause, sql, kind: "lock-timeout" });
}

/** A wait for a lock that lasts this long is reported, with its holder. */
export const REPORT_WAIT_MS = 5000;

export type DriverOptions = Pick<MigrateOptions, "signal" | "onNotice" | "lockTimeoutMs">;

/** Receives what the server says about a statement that it does not refuse. */
export type OnWarning = (words: string, statement: Statement | undefined) => void;

/** Keeps what one file does to its session from reaching the history, or the next file. */
export interface SessionReset {
  /** Runs before the file, inside the transaction if there is one. */
  beforeFile: string[];
  /** Runs before the history line, inside the transaction if there is one. */
  beforeRecord: string[];
  /** Gives what to run once the file has succeeded or failed. */
  afterwards?(): string[];
}

/** One session with one database. Disposing of it releases the lock. */
export interface Driver extends AsyncDisposable {
  readonly dialect: Dialect;
  /** Whether the connection goes through a pooler, such as PgBouncer. */
  readonly isPooled?: boolean;
  /** Takes the lock if it is free. The end of the process must release it. */
  tryLock(): Promise<boolean>;
  /** Says who has that lock, if the database tells. */
  findLockHolder(): Promise<string | undefined>;
  /** Which of the two tables exist, and what to put before their names to reach them. */
  findTables(): Promise<{ prefix: string; names: string[] }>;
  query(sql: string): Promise<unknown[][]>;
  /**
   * Runs statements in order, and throws a `StatementError` at the first that fails. A server
   * cancels a file's statement when the run's signal is aborted.
   */
  execute(batch: readonly Sql[], onWarning?: OnWarning): Promise<void>;
  /** Whether the driver can do what the client would with this statement or command. */
  canRun(statement: Statement): boolean;
  /** Whether a rollback would undo every change to rows. */
  canRollBack(): Promise<boolean>;
  /** Ends any transaction that is open. */
  rollBack(): Promise<void>;
  /** Readies the session for a file. */
  prepareSession(statements: readonly Statement[], inTransaction: boolean): Promise<SessionReset>;
  /** The schema, less some tables, as SQL that is the same from run to run. A server's program makes it, from `url`. */
  dumpSchema(leftOut: string[], url: string): Promise<string>;
}
