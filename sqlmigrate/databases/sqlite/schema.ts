// The live schema, from SQLite's own catalogue.
import type { Driver } from "../common/driver.ts";

/** By kind and name, whatever the order in which they were made. */
const SELECT_SCHEMA = `
SELECT tbl_name, sql, name IN (SELECT name FROM pragma_table_list WHERE type = 'shadow')
FROM main.sqlite_master WHERE sql NOT NULL AND name NOT LIKE 'sqlite\\_%' ESCAPE '\\'
ORDER BY instr('table index view trigger', type), tbl_name, name`;

/** The options under which a full-text table makes no shadow table of this suffix. */
const MAKES_NO_SHADOW: Partial<Record<string, RegExp>> = {
  content: /^(?![^]*contentless_unindexed\s*=\s*\W?1)[^]*[(,\s]content\s*=/i,
  docsize: /[(,\s](columnsize\s*=\s*\W?0|matchinfo\s*=)/i,
};

/** `-- note` at the end, as SQLite keeps it after an index or a view. */
const ENDS_IN_COMMENT = /--.*$/;

export async function dumpSchema(driver: Driver, leftOut: string[]): Promise<string> {
  const rows = await driver.query(SELECT_SCHEMA) as [string, string, number][];
  /** SQLite takes any `docs_content` beside a full-text table `docs` for its shadow. */
  function isUsersOwn(shadow: string): boolean {
    const [owner, suffix] = shadow.toLowerCase().split(/_(?=[^_]*$)/);
    const [, creation = ""] = rows.find(([table]) => table.toLowerCase() === owner) ?? [];
    return MAKES_NO_SHADOW[suffix!]?.test(creation) ?? false;
  }
  return rows
    .filter(([table, , isShadow]) => !leftOut.includes(table) && (!isShadow || isUsersOwn(table)))
    .map(([, sql]) => sql.replaceAll("\r\n", "\n").trimEnd())
    .map((sql) => `${sql}${ENDS_IN_COMMENT.test(sql) ? "\n" : ""};\n`)
    .join("\n");
}
