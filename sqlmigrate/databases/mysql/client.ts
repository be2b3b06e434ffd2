import { type Client, noteQueries } from "../common/client.ts";
import { mysql } from "./dialect.ts";

const MYSQL_FLAGS = '--defaults-extra-file="$MY_CNF" --silent --skip-column-names --raw < %s';

/** A view that exists only while a restore is under way. */
export const RESTORE_MARK = "_migrations_restoring";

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
  // An ASCII id can be compared with `_migrations.id`, whatever that one's collation.
  stateTable: {
    idType: "CHAR(8) CHARACTER SET ascii",
    options: " ENGINE = InnoDB CHARACTER SET utf8mb4",
  },
  selectStoppedRestore:
    "SELECT '#refused a restore of this database did not finish; run it again' " +
    `FROM information_schema.tables WHERE table_schema = DATABASE() AND table_name = '${RESTORE_MARK}';`,
  selectTables: "SHOW TABLES",
  selectColumns: (table) => `SHOW COLUMNS FROM ${table}`,
  warningsFlag: "--show-warnings",
  ...noteQueries(mysql, (...parts) => `CONCAT(${parts.join(", ")})`),
};
