import { type Client, STANDARD_SELECT_TABLES } from "../common/client.ts";
import { sqlserver } from "./dialect.ts";

export const sqlserverClient: Client = {
  dialect: sqlserver,
  commands: {
    "sqlcmd --exit-on-error --headers -1 --trim-spaces --encrypt-connection strict --input-file %s":
      ["sqlcmd", "mssql", "sqlserver"],
  },
  mention: /sqlcmd/,
  setUp: [],
  setUpQuery: ["SET NOCOUNT ON;"],
  selectTables: STANDARD_SELECT_TABLES,
  noSuchTable: "Msg 208,",
  selectApplied:
    "SELECT '#applied\t' + id + '\t-\t' + name FROM _migrations ORDER BY applied_at, name;",
  decodes: true,
};
