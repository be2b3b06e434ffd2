import type { Dialect } from "../../sql/dialect.ts";
import { MigrationError } from "../../error.ts";
import type { Statement } from "../../sql/split.ts";

/** SQL to run: a statement of a file, or one of ours. */
export type Sql = Statement | string;

/** What to do about an SQLite file that does not exist: make it, read it as empty, or fail. */
export type IfAbsent = "create" | "empty" | "refuse";

export function textOf(sql: Sql): string {
  return typeof sql === "string" ? sql : sql.text;
}

export function alreadyInTransaction(): MigrationError {
  return new MigrationError("invalid-option", "the connection is in a transaction; end it first");
}

/** The database's refusal of one statement, in its own words. */
export class StatementError extends Error {
  override name = "StatementError";
  readonly sql: Sql | undefined;
  /** How many lines into the statement the fault is. */
  readonly linesIn: number;
  /** What might get the statement through. */
  readonly remedy: "no-transaction" | "script" | "reconnect" | undefined;

  constructor(
    words: string,
    details: { cause: unknown; sql?: Sql; linesIn?: number; remedy?: StatementError["remedy"] },
  ) {
    super(words, { cause: details.cause });
    this.sql = details.sql;
    this.linesIn = details.linesIn ?? 0;
    this.remedy = details.remedy;
  }
}

/** Keeps what one file does to its session from reaching the history, or the next file. */
export interface SessionReset {
  /** Runs before the history line, inside the transaction if there is one. */
  beforeRecord: string[];
  /** Gives what to run once the file has succeeded or failed. */
  afterwards?(): string[];
}

/** One session with one database. Disposing of it releases the lock. */
export interface Driver extends AsyncDisposable {
  readonly dialect: Dialect;
  /** What our table needs here, beyond standard SQL. */
  readonly stateTable?: { idType?: string; options: string };
  /** Takes the lock if it is free. The end of the process must release it. */
  tryLock(): Promise<boolean>;
  /** Which of the two tables exist, and what to put before their names to reach them. */
  findTables(): Promise<{ prefix: string; names: string[] }>;
  query(sql: string): Promise<unknown[][]>;
  /** Runs statements in order, and throws a `StatementError` at the first that fails. */
  execute(batch: readonly Sql[]): Promise<void>;
  /** Whether the driver can do what the client would with this statement or command. */
  canRun(statement: Statement): boolean;
  /** Whether a rollback would undo every change to rows. */
  canRollBack(): Promise<boolean>;
  /** Ends any transaction that is open. */
  rollBack(): Promise<void>;
  /** Readies the session for a file. */
  isolate(statements: readonly Statement[]): Promise<SessionReset>;
}
