// The two operations that change the history without running a migration.
import { commit, onHistory, type Session, withSession } from "./engine/session.ts";
import { MigrationError } from "./error.ts";
import { checksumOf } from "./files/checksum.ts";
import { compareNames, type Entry } from "./files/migrations.ts";
import { refuseUnfinished } from "./migrate.ts";
import { findByName } from "./plan.ts";
import type { MigrationOptions } from "./types.ts";

async function recordAsApplied(entry: Entry, { history }: Session): Promise<string[]> {
  const row = { id: entry.id, name: entry.recordedName };
  return [history.record("up", row), ...history.remember(row, await checksumOf(entry.up.text))];
}

/**
 * Adopts a database that already has the schema: records every migration up to and including
 * `name` as applied, and runs none.
 *
 * @example
 * ```ts
 * import { DatabaseSync } from "node:sqlite";
 * import { baselineMigrations, migrateUp } from "@smallops/kit/sqlmigrate";
 * import { assertEquals } from "@std/assert";
 *
 * using database = new DatabaseSync(":memory:");
 * database.exec("CREATE TABLE notes (text TEXT)");
 * const migrations = [
 *   { name: "001_notes", up: "CREATE TABLE notes (text TEXT)" },
 *   { name: "002_tags", up: "CREATE TABLE tags (name TEXT)" },
 * ];
 * await baselineMigrations({ migrations, database, name: "001_notes" });
 * assertEquals(await migrateUp({ migrations, database }), ["002_tags"]);
 * ```
 *
 * @param options The migrations, the database, and the last migration that it already has.
 * @returns The names that this call recorded.
 */
export function baselineMigrations(
  options: MigrationOptions & { name: string },
): Promise<string[]> {
  return withSession(options, "write", async (session) => {
    refuseUnfinished(session);
    const last = findByName(session.entries, options.name);
    const adopted = session.pending.filter(({ name }) => compareNames(name, last.name) <= 0);
    const statements = await Promise.all(adopted.map((entry) => recordAsApplied(entry, session)));
    await onHistory(session.history.create({ history: true }));
    await commit(session.driver, statements.flat());
    return adopted.map(({ name }) => name);
  });
}

/**
 * Records one migration as applied or as pending, and runs nothing. This settles an unfinished
 * migration once the database has been put right by hand. `applied` also accepts an edit to a file,
 * and `pending` also forgets a migration whose file is gone.
 *
 * @example
 * ```ts
 * import { DatabaseSync } from "node:sqlite";
 * import { migrateUp, repairMigration } from "@smallops/kit/sqlmigrate";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * using database = new DatabaseSync(":memory:");
 * const migrations = [{ name: "001_a", up: "-- transaction: false\nCREATE TABLE a (x); OOPS" }];
 * await assertRejects(() => migrateUp({ migrations, database }));
 *
 * await repairMigration({ migrations, database, name: "001_a", state: "applied" });
 * assertEquals(await migrateUp({ migrations, database }), []);
 * ```
 *
 * @param options The migrations, the database, the one to settle, and what it is now.
 * @returns The migration's full name.
 */
export async function repairMigration(
  options: MigrationOptions & { name: string; state: "applied" | "pending" },
): Promise<string> {
  const { state } = options;
  if (state !== "applied" && state !== "pending") {
    throw new MigrationError("invalid-option", `state takes applied or pending, not ${state}`);
  }
  return await withSession(options, "write", async (session) => {
    const { driver, history, entries, applied, marks } = session;
    const { name } = findByName([...entries, ...applied, ...marks], options.name);
    const entry = entries.find((entry) => entry.name === name);
    const mark = marks.find((mark) => mark.name === name || mark.id === entry?.id);
    const row = applied.find((applied) => applied.name === name)?.row;

    const statements = [mark, row].flatMap((known) => known ? history.forget(known) : []);
    if (state === "pending") statements.push(...row ? [history.record("down", row)] : []);
    else if (!entry) statements.push(...row ? [] : [history.record("up", mark!)]);
    else if (row) statements.push(...history.remember(row, await checksumOf(entry.up.text)));
    else statements.push(...await recordAsApplied(entry, session));

    await onHistory(history.create({ history: state === "applied" }));
    await commit(driver, statements);
    return name;
  });
}
