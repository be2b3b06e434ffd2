import { observeOtherHistory } from "./direct/adopt.ts";
import type { UnfinishedRun } from "./direct/history.ts";
import { withSession } from "./direct/session.ts";
import type { MigrationState } from "./migrations/plan.ts";
import type { MigrationOptions, MigrationStatus } from "./types.ts";

export function statusOf(
  { applied, pending }: MigrationState,
  unfinished: UnfinishedRun[],
): MigrationStatus {
  return {
    applied: applied.map(({ name }) => name),
    pending: pending.map(({ name }) => name),
    unfinished: unfinished.map(({ id: _, ...mark }) => mark),
  };
}

/**
 * Reads where the database stands. It takes no lock, and changes nothing in the database.
 *
 * @example
 * ```ts
 * import { getMigrationStatus } from "@smallops/kit/sqlmigrate";
 *
 * const migrations = [{ name: "001_notes", up: "CREATE TABLE notes (text TEXT)" }];
 * const { pending } = await getMigrationStatus({ migrations, database: "sqlite::memory:" });
 * if (pending.length > 0) console.log(`Not yet applied: ${pending.join(", ")}`);
 * ```
 *
 * @param options The migrations and the database.
 * @returns What is applied, pending and unfinished.
 */
export function getMigrationStatus(options: MigrationOptions): Promise<MigrationStatus> {
  return withSession(
    options,
    { locks: false, ifAbsent: "empty" },
    async (session) => statusOf(await observeOtherHistory(session, options), session.unfinished),
  );
}
