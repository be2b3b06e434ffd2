import { audit } from "./direct/audit.ts";
import { withSession } from "./direct/session.ts";
import type { MigrationOptions } from "./types.ts";

/**
 * Finds the applied migrations whose up SQL was edited since, or is gone. Line endings and a
 * byte-order mark are not edits. One that has no checksum yet, because the script applied it, gets
 * one now.
 *
 * @example
 * ```ts
 * import { DatabaseSync } from "node:sqlite";
 * import { migrateUp, verifyMigrations } from "@smallops/kit/sqlmigrate";
 *
 * using database = new DatabaseSync(":memory:");
 * const migrations = [{ name: "001_notes", up: "CREATE TABLE notes (text TEXT)" }];
 * await migrateUp({ migrations, database });
 *
 * const { edited, missing } = await verifyMigrations({ migrations, database });
 * for (const name of [...edited, ...missing]) console.warn(`${name} is not what was applied`);
 * ```
 *
 * @param options The migrations and the database.
 * @returns The names of both kinds.
 */
export function verifyMigrations(
  options: MigrationOptions,
): Promise<{ edited: string[]; missing: string[] }> {
  return withSession(
    options,
    { locks: true, ifAbsent: "empty" },
    (session) => audit(session, { storesChecksums: true }),
  );
}
