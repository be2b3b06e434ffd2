import { type Client, noteQueries } from "../common/client.ts";
import { sqlite } from "./dialect.ts";

export const sqliteClient: Client = {
  dialect: sqlite,
  commands: { 'sqlite3 "$SQLITE_PATH" < %s': ["sqlite", "sqlite3", "lite"] },
  mention: /sqlite/,
  variable: "SQLITE_PATH",
  setUp: [".bail on", ".timeout 30000"],
  setUpQuery: [".mode list", ".headers off"],
  include: ".read",
  noSuchTable: "no such table",
  stateTable: { options: " WITHOUT ROWID" },
  selectTables: "SELECT name FROM sqlite_master WHERE type = 'table'",
  selectColumns: (table) => `SELECT name FROM pragma_table_info(${sqlite.literal(table)})`,
  ...noteQueries(sqlite, (...parts) => parts.join(" || ")),
};
