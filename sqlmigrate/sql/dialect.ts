import type { Statement, Syntax } from "./split.ts";

/** A statement that would lose data without an error. */
export interface Hazard {
  line: number;
  /** With the cure. */
  problem: string;
}

/** What one kind of database's SQL looks like. A dialect is only text: it connects to nothing. */
export interface Dialect {
  name: "Postgres" | "MySQL" | "SQLite" | "SQL Server" | "an unknown database";
  syntax: Syntax;
  /** Whether its client leaves a CRLF inside a string as it is. */
  keepsCarriageReturns?: true;
  literal(text: string): string;
  /** Creates `_migrations`. */
  createHistory: string;
  /** Prints the log. */
  selectLog: string;
  /** The column of `_migrations` that best tells the order in which its rows came. */
  arrival: string;
  /** Takes the rights on our tables from roles that get them by default. It can be repeated. */
  protectHistory?: string;
  /** SQL to run before a file, which fails if the file would silently do less than it says. */
  preconditions?(statements: Statement[], isBare: boolean): string[];
  findHazard?(work: Statement[], isBare: boolean): Hazard | undefined;
  /** Without this, files always run bare, which is to say outside a transaction. */
  transactions?: {
    begin: string;
    /** Picks the statements that have to run before `BEGIN`. */
    hoist?(work: Statement[]): Statement[];
    /** Whether a transaction would break these statements, or could not undo them. */
    needsBare(body: Statement[], hoisted: Statement[]): boolean;
    /** Statements for just after `BEGIN` and just before `COMMIT`, which fail a bad migration. */
    checks?: { before: string[]; after: string[] };
    /** Set where making a table commits. */
    ddlCommits?: true;
    /** Why a file cannot share a transaction with the statements of later files, if it cannot. */
    whyNotShared?(
      statements: Statement[],
      hoisted: Statement[],
      later: () => Statement[],
    ): string | undefined;
    /** Matches what a rollback does not undo, and selects the name and the body of each routine. */
    lastingEffects?: { pattern: RegExp; selectRoutines: string };
    /** What stands in for the commit of a file that shares its transaction. */
    inPlaceOfCommit?(statements: Statement[]): string[];
  };
}

/** Our own table, for checksums and unfinished marks. */
export const STATE_TABLE = "_migrations_state";

export const CREATE_HISTORY = `CREATE TABLE IF NOT EXISTS _migrations (
   id CHAR(8) PRIMARY KEY,
   name VARCHAR(80) NULL UNIQUE,
   applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP
)`;

export function standardLiteral(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}
