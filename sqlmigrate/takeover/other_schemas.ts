// Notices a history that lies in another Postgres schema than the one that would be migrated.
import { clientOfDialect } from "../databases/clients.ts";
import type { Driver } from "../databases/common/driver.ts";
import { MigrationError } from "../error.ts";
import type { MigrationEntry } from "../migrations/folder.ts";
import { readOrigins } from "../migrations/origin.ts";
import type { MigrationState } from "../migrations/state.ts";
import type { Dialect } from "../sql/dialect.ts";
import { historyTableOf, tablesMadeBy } from "./other_histories.ts";

/** A few tables are enough to know a schema by. */
const SAMPLE_SIZE = 20;

/** The query whose row, if it has one, is `prefix` and the refusal. */
export function otherSchemaQuery(
  dialect: Dialect,
  pending: MigrationEntry[],
  prefix = "",
): string | undefined {
  const { selectMisplacedHistory } = clientOfDialect(dialect);
  if (!selectMisplacedHistory) return undefined;
  const [origin] = readOrigins(pending).values();
  return selectMisplacedHistory({
    prefix,
    otherHistory: origin && historyTableOf(origin, dialect).name.toLowerCase(),
    ownTables: tablesMadeBy(pending.slice(0, SAMPLE_SIZE)).slice(0, SAMPLE_SIZE),
  });
}

/** The refusal, if there is cause for one. */
export async function findOtherSchema(
  driver: Driver,
  { pending }: MigrationState,
): Promise<string | undefined> {
  const query = otherSchemaQuery(driver.dialect, pending);
  const [row] = query ? await driver.query(query) : [];
  return row && String(row[0]);
}

export async function refuseOtherSchema(driver: Driver, state: MigrationState): Promise<void> {
  const problem = await findOtherSchema(driver, state);
  if (problem) throw new MigrationError("other-history", problem);
}
