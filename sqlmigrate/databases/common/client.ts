import { type Dialect, STATE_TABLE } from "../../sql/dialect.ts";

/** A database's command-line client, and what the script has to say to it. */
export interface Client {
  dialect: Dialect;
  /** Each stock command, with the aliases that stand for it. */
  commands: Record<string, string[]>;
  /** Recognises the client in a custom command. */
  mention: RegExp;
  /** The variable through which the stock commands reach the database. */
  variable?: "PG_URL" | "MY_CNF" | "SQLITE_PATH";
  /** Lines that start every file we give it. */
  setUp: string[];
  /** Tells it that the SQL is UTF-8, whatever the locale. */
  useUtf8?: string;
  /** Lines for before and after `BEGIN`, which make the server stop if the client is killed. */
  cancelOnExit?: { before: string; after: string };
  /** Lines that make it print plain rows, whatever the user's own settings. */
  setUpQuery: string[];
  /** Its command to run another file, which keeps that file's name and lines in errors. */
  include?: string;
  /** An extended regular expression for its error when a table does not exist. */
  noSuchTable: string;
  /** Selects `#last` and the name of the migration applied last. */
  selectLast?: string;
  /** Selects `#unfinished`, a name and a statement's number for each mark. */
  selectUnfinished?: string;
  /** Selects the name of each table that a statement can reach. */
  selectTables: string;
  /** Selects the names of a table's columns, the table being named as `selectTables` gives it. */
  selectColumns?(table: string): string;
  /** The flag with which a stock command prints the server's warnings, among its output. */
  warningsFlag?: string;
  /** Whether it reads UTF-16 and byte-order marks by itself. */
  decodes?: true;
}

export const STANDARD_SELECT_TABLES = "SELECT TABLE_NAME FROM INFORMATION_SCHEMA.TABLES";

/** The two queries whose rows start with `#`. `join` concatenates in the dialect's SQL. */
export function noteQueries(
  { arrival }: Dialect,
  join: (...parts: string[]) => string,
): Pick<Client, "selectLast" | "selectUnfinished"> {
  const mark = join("'#unfinished '", "name", "' at statement '", "reached_statement");
  const last = join("'#last '", "name");
  return {
    selectLast: `SELECT ${last} FROM _migrations ORDER BY ${arrival} DESC, name DESC LIMIT 1;`,
    selectUnfinished: `SELECT ${mark} FROM ${STATE_TABLE} WHERE unfinished IS NOT NULL;`,
  };
}
