import { type Client, noteQueries } from "../common/client.ts";
import { IS_NEW_SCHEMA, postgres } from "./dialect.ts";
import { SELECT_TABLES, selectMisplacedHistory } from "./search_path.ts";

export const postgresClient: Client = {
  dialect: postgres,
  commands: {
    'psql "$PG_URL" -v ON_ERROR_STOP=on --no-align --tuples-only --file %s': [
      "psql",
      "postgres",
      "postgresql",
      "pg",
      "plpgsql",
    ],
  },
  mention: /psql/,
  variable: "PG_URL",
  setUp: ["\\set ON_ERROR_STOP on"],
  useUtf8: "\\encoding UTF8",
  // The setting came with Postgres 14, and a server on Windows refuses it.
  cancelOnExit: {
    before: "SELECT coalesce(min('SET LOCAL ' || name || ' = 500'), '') AS cancel_on_exit " +
      "FROM pg_settings WHERE name = 'client_connection_check_interval' " +
      "AND version() !~* 'visual|mingw|windows' \\gset",
    after: ":cancel_on_exit;",
  },
  setUpQuery: [
    "\\set VERBOSITY verbose \\pset format unaligned \\pset tuples_only on",
    `SELECT ${IS_NEW_SCHEMA} AS new_schema \\gset`,
    "\\if :new_schema \\quit \\endif",
  ],
  include: "\\i",
  noSuchTable: "42P01",
  stateTable: {},
  selectMisplacedHistory,
  selectTables: SELECT_TABLES,
  selectColumns: (table) =>
    `SELECT attname FROM pg_attribute WHERE attrelid = ${postgres.literal(table)}::regclass`,
  ...noteQueries(postgres, (...parts) => parts.join(" || ")),
};
