import type { Statement, Syntax } from "./split.ts";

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
  /** Without this, files always run bare. */
  transactions?: {
    begin: string;
    /** Picks the statements that have to run before `BEGIN`. */
    hoist?(work: Statement[]): Statement[];
    /** Whether a transaction would break these statements, or could not undo them. */
    needsBare(body: Statement[], hoisted: Statement[]): boolean;
    /** Statements for just after `BEGIN` and just before `COMMIT`, which fail a bad migration. */
    checks?: { before: string[]; after: string[] };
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
