import { type Client, noteQueries } from "../common/client.ts";
import { mysql } from "./dialect.ts";

const MYSQL_FLAGS = '--defaults-extra-file="$MY_CNF" --silent --skip-column-names --raw < %s';

export const mysqlClient: Client = {
  dialect: mysql,
  commands: {
    [`mariadb ${MYSQL_FLAGS}`]: ["mariadb"],
    [`mysql ${MYSQL_FLAGS}`]: ["mysql", "my"],
  },
  mention: /mysql|mariadb/,
  variable: "MY_CNF",
  setUp: [],
  useUtf8: "SET NAMES utf8mb4;",
  setUpQuery: [],
  noSuchTable: "ERROR 1146",
  selectTables: "SHOW TABLES",
  selectColumns: (table) => `SHOW COLUMNS FROM ${table}`,
  warningsFlag: "--show-warnings",
  ...noteQueries(mysql, (...parts) => `CONCAT(${parts.join(", ")})`),
};
