// Reads the live schema as SQL that is the same from run to run.
import { connect } from "../databases/connect.ts";
import { historyTableOf } from "../takeover/other_histories.ts";
import { loadMigrations } from "../migrations/folder.ts";
import { IMPORTED_TABLE, readOrigins } from "../migrations/origin.ts";
import { STATE_TABLE } from "../sql/dialect.ts";
import type { MigrationOptions } from "../types.ts";

/** It leaves out the history tables, ours and the imported tool's, which only some databases have. */
export async function dumpSchema(options: MigrationOptions): Promise<string> {
  const [origin] = readOrigins(loadMigrations(options.migrations)).values();
  // Connecting first gives every database the same checks of its URL, and the same wait.
  await using driver = await connect(options, "refuse");
  const { dialect } = driver;
  const leftOut = ["_migrations", STATE_TABLE, IMPORTED_TABLE];
  if (origin) leftOut.push(historyTableOf(origin, dialect).name);
  return await driver.dumpSchema(leftOut, String(options.database));
}
