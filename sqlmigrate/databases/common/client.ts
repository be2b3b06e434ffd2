import { REPEAT_SUFFIX } from "../../migrations/folder.ts";
import { REPEAT_LINE } from "../../migrations/log.ts";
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
  /** What our table of checksums needs here, beyond standard SQL. Without it, there is none. */
  stateTable?: { idType?: string; options?: string };
  /** Selects `#applied`, the id, `-` and the name of each row, between tabs, in order of arrival. */
  selectApplied?: string;
  /** The same, with the checksum for the `-` where there is one, and with ties in the order settled. */
  selectChecksums?: string;
  /** Selects the log's line for each repeatable migration. */
  selectRepeats?: string;
  /** Selects `#unfinished`, a direction, a name and a statement's number for each mark. */
  selectUnfinished?: string;
  /** Selects `#refused` and a message, if a restore was stopped part of the way. */
  selectStoppedRestore?: string;
  /** Selects a refusal, if a history is in another schema than the one that would be migrated. */
  selectMisplacedHistory?(search: HistorySearch): string;
  /** Selects the name of each table that a statement can reach. */
  selectTables: string;
  /** Selects the names of a table's columns, the table being named as `selectTables` gives it. */
  selectColumns?(table: string): string;
  /** The flag with which a stock command prints the server's warnings, among its output. */
  warningsFlag?: string;
  /** Whether it reads UTF-16 and byte-order marks by itself. */
  decodes?: true;
}

export interface HistorySearch {
  /** What to put before the message. */
  prefix: string;
  /** The history table of the tool that the migrations were imported from. */
  otherHistory?: string;
  /** Tables that the migrations make, which tell their `_migrations` from another application's. */
  ownTables: string[];
}

export const STANDARD_SELECT_TABLES = "SELECT TABLE_NAME FROM INFORMATION_SCHEMA.TABLES";

export function createStateTable({ stateTable = {} }: Client, name = STATE_TABLE): string {
  return `CREATE TABLE IF NOT EXISTS ${name} (
   id ${stateTable.idType ?? "CHAR(8)"} PRIMARY KEY,
   name TEXT NOT NULL,
   checksum CHAR(64),
   run_order INTEGER NOT NULL,
   unfinished VARCHAR(4),
   reached_statement INTEGER,
   reached_line INTEGER
)${stateTable.options ?? ""}`;
}

/** The queries whose rows start with `#`. `join` concatenates in the dialect's SQL. */
export function noteQueries(
  { arrival }: Dialect,
  join: (...parts: string[]) => string,
): Pick<Client, "selectApplied" | "selectChecksums" | "selectRepeats" | "selectUnfinished"> {
  const applied = (checksum: string): string =>
    `SELECT ${join("'#applied\t'", "m.id", "'\t'", checksum, "'\t'", "m.name")} FROM _migrations m`;
  const repeat = join(`'${REPEAT_LINE}'`, "checksum", "' '", "name");
  const mark = join(
    "'#unfinished '",
    "unfinished",
    "' '",
    "name",
    "' at statement '",
    "reached_statement",
  );
  return {
    selectApplied: `${applied("'-'")} ORDER BY m.${arrival}, m.name;`,
    selectChecksums:
      `${applied("coalesce(checksum, '-')")} LEFT JOIN ${STATE_TABLE} s ON s.id = m.id ` +
      `ORDER BY m.${arrival}, run_order IS NULL, run_order, m.name;`,
    selectRepeats: `SELECT ${repeat} FROM ${STATE_TABLE} ` +
      `WHERE name LIKE '%${REPEAT_SUFFIX}' AND checksum IS NOT NULL ORDER BY name;`,
    selectUnfinished: `SELECT ${mark} FROM ${STATE_TABLE} WHERE unfinished IS NOT NULL;`,
  };
}
