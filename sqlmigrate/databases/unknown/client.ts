import { type Client, STANDARD_SELECT_TABLES } from "../common/client.ts";
import { unknown } from "./dialect.ts";

export const unknownClient: Client = {
  dialect: unknown,
  commands: {},
  mention: /^/,
  setUp: [],
  setUpQuery: [],
  selectTables: STANDARD_SELECT_TABLES,
  noSuchTable: "_migrations.*(n.t exist|not found)|(no such|unknown|invalid object).*_migrations",
};
