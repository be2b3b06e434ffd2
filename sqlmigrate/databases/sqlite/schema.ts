// The live schema, from SQLite's own catalogue.
import type { Driver } from "../common/driver.ts";

/** By kind and name, whatever the order in which they were made. A virtual table makes its shadows. */
const SELECT_SCHEMA = `
SELECT tbl_name, sql FROM main.sqlite_master
WHERE sql NOT NULL AND name NOT LIKE 'sqlite\\_%' ESCAPE '\\'
  AND name NOT IN (SELECT name FROM pragma_table_list WHERE type = 'shadow')
ORDER BY instr('table index view trigger', type), tbl_name, name`;

/** `-- note` at the end, as SQLite keeps it after an index or a view. */
const ENDS_IN_COMMENT = /--.*$/;

export async function dumpSchema(driver: Driver, leftOut: string[]): Promise<string> {
  const rows = await driver.query(SELECT_SCHEMA) as [string, string][];
  return rows.filter(([table]) => !leftOut.includes(table))
    .map(([, sql]) => sql.replaceAll("\r\n", "\n").trimEnd())
    .map((sql) => `${sql}${ENDS_IN_COMMENT.test(sql) ? "\n" : ""};\n`)
    .join("\n");
}
