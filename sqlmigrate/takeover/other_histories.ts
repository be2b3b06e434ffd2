// Finds and reads the history tables that other tools keep in a database.
import { clientOfDialect } from "../databases/clients.ts";
import type { Driver } from "../databases/common/driver.ts";
import type { MigrationEntry } from "../migrations/folder.ts";
import type { Origin } from "../migrations/origin.ts";
import type { Dialect } from "../sql/dialect.ts";
import type { HistoryRecord, SourceTool } from "./source_tool.ts";
import { SOURCE_TOOLS, toolNamed } from "./source_tools.ts";

/** Where a tool's history is, if a database has one. */
export interface HistoryTable {
  tool: SourceTool;
  /** `table`, or `schema.table`. */
  name: string;
}

/** Each table's name as SQL has to spell it, by its name in lower case and without quotes. */
export type Tables = Map<string, string>;

export function historyTableOf(
  { tool: name, table }: Pick<Origin, "tool" | "table">,
  dialect: Dialect,
): HistoryTable {
  const tool = toolNamed(name);
  const { table: usual, schema } = tool.history;
  if (table) return { tool, name: table };
  return { tool, name: schema && dialect.name === "Postgres" ? `${schema}.${usual}` : usual };
}

export function usualHistoryTables(dialect: Dialect): HistoryTable[] {
  return SOURCE_TOOLS.map(({ name }) => historyTableOf({ tool: name }, dialect));
}

export function whereOf({ tool: { history: { where } } }: HistoryTable): string {
  return where ? `WHERE ${where}` : "";
}

/** `notes` in `CREATE TABLE IF NOT EXISTS public."notes" (`. */
const CREATED_TABLE =
  /^[ \t]*CREATE\s+TABLE\s+(?:IF\s+NOT\s+EXISTS\s+)?(?:["`]?public["`]?\.)?["`[]?(\w+)["`\]]?\s*\(/gim;

/** The tables that these migrations make, in lower case, less any that could be a history. */
export function tablesMadeBy(entries: MigrationEntry[]): string[] {
  const names = entries.flatMap(({ up }) => [...up.text.matchAll(CREATED_TABLE)])
    .map(([, name]) => name!.toLowerCase());
  return [...new Set(names)]
    .filter((name) => name !== "_migrations")
    .filter((name) => !SOURCE_TOOLS.some(({ history }) => history.table === name));
}

export async function listTables(driver: Driver): Promise<Tables> {
  const rows = await driver.query(clientOfDialect(driver.dialect).selectTables);
  const names = rows.map(([name]) => String(name));
  return new Map(names.map((name) => [name.replaceAll('"', "").toLowerCase(), name]));
}

/** The rows of a tool's history. A table that is missing, or is not that tool's, has none. */
export async function readHistoryTable(
  driver: Driver,
  tables: Tables,
  wanted: HistoryTable,
): Promise<HistoryRecord[]> {
  const table = tables.get(wanted.name.toLowerCase());
  if (table === undefined) return [];
  const { columns, optionalColumns = [], foreignColumn } = wanted.tool.history;
  const selectColumns = clientOfDialect(driver.dialect).selectColumns!(table);
  const present = new Set((await driver.query(selectColumns)).map(([name]) => String(name)));
  if (present.has(foreignColumn ?? "") || !columns.every((name) => present.has(name))) return [];

  const names = [...columns, ...optionalColumns.filter((name) => present.has(name))];
  // As text, a version of twenty digits keeps them all.
  const values = names.map((name) => `CAST(${name} AS CHAR(255))`).join(", ");
  const rows = await driver.query(`SELECT ${values} FROM ${table} ${whereOf(wanted)}`);
  return rows.map((row) =>
    Object.fromEntries(names.map((name, at) => [name, row[at]?.toString().trimEnd()]))
  );
}
