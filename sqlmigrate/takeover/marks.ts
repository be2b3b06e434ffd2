// Reads and writes `_migrations_imported`, which says where the other tool's history still counts.
import type { Driver } from "../databases/common/driver.ts";
import { CREATE_IMPORTED, IMPORTED_TABLE, markStatements } from "../migrations/origin.ts";
import type { Tables } from "./other_histories.ts";

/** Whether each imported migration is settled, by its id. One that was never compared has no mark. */
export type Marks = Map<string, boolean>;

export async function readMarks(driver: Driver, tables: Tables): Promise<Marks> {
  if (!tables.has(IMPORTED_TABLE)) return new Map();
  const rows = await driver.query(`SELECT id, settled FROM ${IMPORTED_TABLE}`);
  return new Map(rows.map(([id, settled]) => [String(id).trim(), Number(settled) === 1]));
}

/** Makes the table, and gives the statements that put these marks in it. */
export async function prepareMarks(driver: Driver, marks: Marks): Promise<string[]> {
  await driver.execute([CREATE_IMPORTED]);
  return markStatements(driver.dialect, marks);
}
