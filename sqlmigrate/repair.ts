import { recordAsApplied } from "./direct/record.ts";
import { commit, onHistory, withSession } from "./direct/session.ts";
import { MigrationError } from "./error.ts";
import { rowOf } from "./migrations/folder.ts";
import { findByName } from "./migrations/plan.ts";
import type { MigrationOptions } from "./types.ts";

/**
 * Settles an unfinished migration as applied or as pending, once the database has been put right
 * by hand. It runs nothing. `applied` also accepts an edit to a file,
 * and `pending` also forgets a migration whose file is gone.
 *
 * @example
 * ```ts
 * import { DatabaseSync } from "node:sqlite";
 * import { migrateUp, repairMigration } from "@smallops/kit/sqlmigrate";
 *
 * using database = new DatabaseSync(":memory:");
 * const migrations = [{ name: "001_copy", up: "VACUUM; CREATE TABLE copy AS SELECT * FROM old" }];
 * await migrateUp({ migrations, database }).catch(console.error); // no such table: old
 *
 * database.exec("CREATE TABLE copy (text TEXT)"); // Finish it by hand, and say so.
 * await repairMigration({ migrations, database, name: "001_copy", state: "applied" });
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
  return await withSession(options, { locks: true, ifAbsent: "refuse" }, async (session) => {
    const { driver, history, entries, applied, unfinished } = session;
    const { name } = findByName([...entries, ...applied, ...unfinished], options.name);
    const entry = entries.find((entry) => entry.name === name);
    const run = unfinished.find((run) => run.name === name || run.id === entry?.id);
    const row = applied.find((applied) => applied.name === name)?.row;

    const isSettled = !run && entry !== undefined;
    if (isSettled && (state === "applied") !== (row !== undefined)) {
      const problem = `${name} is ${row ? "applied" : "pending"}, and not unfinished`;
      throw new MigrationError("invalid-option", `${problem}; use up, down or baseline`);
    }

    const statements = [run, row].flatMap((known) => known ? history.forget(known) : []);
    const recorded = row ?? (entry ? rowOf(entry) : run!);
    if (state === "applied") statements.push(...await recordAsApplied(recorded, entry, session));
    else if (row) statements.push(history.record("down", row));

    await onHistory(history.create({ history: state === "applied" }));
    await commit(driver, statements);
    return name;
  });
}
