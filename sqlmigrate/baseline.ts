import { prepareSettling } from "./direct/adopt.ts";
import { refuseUnfinished } from "./direct/failure.ts";
import { recordAsApplied } from "./direct/record.ts";
import { commit, onHistory, withSession } from "./direct/session.ts";
import { compareNames, rowOf } from "./migrations/folder.ts";
import { findByName } from "./migrations/plan.ts";
import type { MigrationOptions } from "./types.ts";

/**
 * Adopts a database that already has the schema: records every migration up to and including
 * `name` as applied, and runs none.
 *
 * @example
 * ```ts
 * import { DatabaseSync } from "node:sqlite";
 * import { baselineMigrations, migrateUp } from "@smallops/kit/sqlmigrate";
 *
 * using database = new DatabaseSync(":memory:");
 * database.exec("CREATE TABLE notes (text TEXT)"); // made by hand, long ago
 * const migrations = [
 *   { name: "001_notes", up: "CREATE TABLE notes (text TEXT)" },
 *   { name: "002_tags", up: "CREATE TABLE tags (name TEXT)" },
 * ];
 * await baselineMigrations({ migrations, database, name: "001_notes" });
 * console.log(await migrateUp({ migrations, database })); // ["002_tags"]
 * ```
 *
 * @param options The migrations, the database, and the last migration that it already has.
 * @returns The names that this call recorded.
 */
export function baselineMigrations(
  options: MigrationOptions & { name: string },
): Promise<string[]> {
  return withSession(options, { locks: true, ifAbsent: "refuse" }, async (session) => {
    refuseUnfinished(session);
    const last = findByName(session.entries, options.name);
    const adopted = session.pending.filter(({ name }) => compareNames(name, last.name) <= 0);
    const statements = await Promise.all(
      adopted.map((entry) => recordAsApplied(rowOf(entry), entry, session)),
    );
    await onHistory(session.history.create({ history: true }));
    statements.push(await onHistory(prepareSettling(session, adopted)));
    await commit(session.driver, statements.flat());
    return adopted.map(({ name }) => name);
  });
}
