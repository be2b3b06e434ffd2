import { type Dialect, standardLiteral } from "../../sql/dialect.ts";

export const sqlserver: Dialect = {
  name: "SQL Server",
  syntax: { openers: /--|\/\*|['"[]/g, nestedComments: true, command: /go[ \t]*$/imy },
  literal: standardLiteral,
  // Here TIMESTAMP is a row version, and CREATE TABLE has no IF NOT EXISTS.
  createHistory: `IF OBJECT_ID('_migrations', 'U') IS NULL
CREATE TABLE _migrations (
   id CHAR(8) PRIMARY KEY,
   name VARCHAR(80) NULL UNIQUE,
   applied_at DATETIME2 DEFAULT CURRENT_TIMESTAMP
)`,
  selectLog: "SELECT id + CHAR(9) + name FROM _migrations ORDER BY name;",
  arrival: "applied_at",
};
