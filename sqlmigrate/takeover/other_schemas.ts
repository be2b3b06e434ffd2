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

export async function refuseOtherSchema(
  driver: Driver,
  { pending }: MigrationState,
): Promise<void> {
  const query = otherSchemaQuery(driver.dialect, pending);
  const [row] = query ? await driver.query(query) : [];
  if (row) throw new MigrationError("other-history", String(row[0]));
}
