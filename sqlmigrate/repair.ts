// The two operations that change the history without running a migration.
import { type Access, commit, onHistory, type Session, withSession } from "./direct/session.ts";
import { MigrationError } from "./error.ts";
import { checksumOf } from "./migrations/checksum.ts";
import { compareNames, type Entry, rowOf } from "./migrations/folder.ts";
import { refuseUnfinished } from "./migrate.ts";
import { findByName } from "./migrations/plan.ts";
import type { Row } from "./sql/history_line.ts";
import type { MigrationOptions } from "./types.ts";

const ACCESS: Access = { locks: true, ifAbsent: "refuse" };

async function recordAsApplied(
  row: Required<Row>,
  entry: Entry | undefined,
  { history }: Session,
): Promise<string[]> {
  const checksum = entry ? history.remember(row, await checksumOf(entry.up.text)) : [];
  return [history.record("up", row), ...checksum];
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
  return withSession(options, ACCESS, async (session) => {
    refuseUnfinished(session);
    const last = findByName(session.entries, options.name);
    const adopted = session.pending.filter(({ name }) => compareNames(name, last.name) <= 0);
    const statements = await Promise.all(
      adopted.map((entry) => recordAsApplied(rowOf(entry), entry, session)),
    );
    await onHistory(session.history.create({ history: true }));
    await commit(session.driver, statements.flat());
    return adopted.map(({ name }) => name);
  });
}

/**
 * Settles an unfinished migration as applied or as pending, once the database has been put right
 * by hand. It runs nothing. `applied` also accepts an edit to a file,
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
  return await withSession(options, ACCESS, async (session) => {
    const { driver, history, entries, applied, marks } = session;
    const { name } = findByName([...entries, ...applied, ...marks], options.name);
    const entry = entries.find((entry) => entry.name === name);
    const mark = marks.find((mark) => mark.name === name || mark.id === entry?.id);
    const row = applied.find((applied) => applied.name === name)?.row;

    const isSettled = !mark && entry !== undefined;
    if (isSettled && (state === "applied") !== (row !== undefined)) {
      const problem = `${name} is ${row ? "applied" : "pending"}, and not unfinished`;
      throw new MigrationError("invalid-option", `${problem}; use up, down or baseline`);
    }

    const statements = [mark, row].flatMap((known) => known ? history.forget(known) : []);
    const recorded = row ?? (entry ? rowOf(entry) : mark!);
    if (state === "applied") statements.push(...await recordAsApplied(recorded, entry, session));
    else if (row) statements.push(history.record("down", row));

    await onHistory(history.create({ history: state === "applied" }));
    await commit(driver, statements);
    return name;
  });
}
