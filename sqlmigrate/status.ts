import { previewOtherHistory } from "./direct/adopt.ts";
import type { UnfinishedRun } from "./direct/history.ts";
import { onHistory, type Session, withSession } from "./direct/session.ts";
import { MigrationError } from "./error.ts";
import { findClashes, refuseClashes } from "./migrations/clashes.ts";
import { type MigrationState, migrationState } from "./migrations/state.ts";
import { findOtherSchema } from "./takeover/other_schemas.ts";
import type { MigrationOptions, MigrationStatus } from "./types.ts";

/** A file whose row may be another migration's counts as pending, since it may never have run. */
export async function statusOf(
  state: MigrationState,
  unfinished: UnfinishedRun[],
): Promise<MigrationStatus> {
  const clashing = (await findClashes(state)).map(({ entry }) => entry);
  const pending = new Set([...state.pending, ...clashing]);
  const repeated = state.entries.filter((entry) => entry.isRepeatable && !pending.has(entry));
  return {
    applied: [
      ...state.applied.map(({ name, row, entry }) => entry && pending.has(entry) ? row.name : name),
      ...repeated.map(({ name }) => name),
    ],
    pending: state.entries.filter((entry) => pending.has(entry)).map(({ name }) => name),
    unfinished: unfinished.map(({ id: _, ...mark }) => mark),
  };
}

/** The state that `up` would start from. What `up` would refuse is only a notice here. */
async function previewUp(session: Session, options: MigrationOptions): Promise<MigrationState> {
  const warn = (problem: string): void => options.onNotice?.(`up will refuse to run: ${problem}`);
  const otherSchema = await onHistory(findOtherSchema(session.driver, session));
  if (otherSchema) {
    warn(otherSchema);
    // Any rows that were read are the other schema's.
    return await migrationState(session.entries, { rows: [], repeats: new Map() });
  }
  try {
    refuseClashes(await findClashes(session));
    return await previewOtherHistory(session, options);
  } catch (error) {
    const isRefusal = error instanceof MigrationError &&
      (error.code === "other-history" || error.code === "invalid-migration");
    if (!isRefusal) throw error;
    // `up` stops at an unfinished migration first, and the tables in question may be its own.
    if (session.unfinished.length === 0) warn(error.message);
    return session;
  }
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
    async (session) => statusOf(await previewUp(session, options), session.unfinished),
  );
}
