import { prepareSettling } from "./direct/adopt.ts";
import { refuseUnfinished } from "./direct/failure.ts";
import { recordAsApplied } from "./direct/record.ts";
import { commit, onHistory, type Session, withSession } from "./direct/session.ts";
import { findClashes, refuseClashes } from "./migrations/clashes.ts";
import { compareNames, INIT_NAME, rowOf } from "./migrations/folder.ts";
import { findByName } from "./migrations/plan.ts";
import { listTables } from "./takeover/other_histories.ts";
import { refuseOtherSchema } from "./takeover/other_schemas.ts";
import type { MigrationOptions } from "./types.ts";

/** `_migrations`, `public._migrations_state` and the like. */
const OWN_TABLE = /(^|\.)_migrations(_state|_imported)?$/;

async function isEmpty({ driver, rows }: Session): Promise<boolean> {
  if (rows.some(({ name }) => name !== INIT_NAME)) return false;
  return (await onHistory(listTables(driver))).keys().every((name) => OWN_TABLE.test(name));
}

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
    refuseClashes(await findClashes(session));
    await onHistory(refuseOtherSchema(session.driver, session));
    const last = findByName(
      session.entries.filter(({ isRepeatable }) => !isRepeatable),
      options.name,
    );
    const adopted = session.pending.filter(({ name, isRepeatable }) =>
      !isRepeatable && compareNames(name, last.name) <= 0
    );
    if (adopted.some(({ name }) => name !== INIT_NAME) && await isEmpty(session)) {
      options.onNotice?.(
        "the database has no tables, and what is recorded now will never run on it; if that is " +
          "a mistake, drop the tables _migrations and _migrations_state, and run up",
      );
    }
    const statements = await Promise.all(
      adopted.map((entry) => recordAsApplied(rowOf(entry), entry, session)),
    );
    await onHistory(session.history.create({ history: true }));
    statements.push(await onHistory(prepareSettling(session, adopted)));
    await commit(session.driver, statements.flat());
    return adopted.map(({ name }) => name);
  });
}
