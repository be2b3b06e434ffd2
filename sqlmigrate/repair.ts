import { prepareSettling } from "./direct/adopt.ts";
import { recordAsApplied } from "./direct/record.ts";
import { commit, onHistory, type Session, withSession } from "./direct/session.ts";
import { MigrationError } from "./error.ts";
import { findClashes } from "./migrations/clashes.ts";
import { rowOf } from "./migrations/folder.ts";
import { readOrigins } from "./migrations/origin.ts";
import { findByName } from "./migrations/plan.ts";
import { refuseOtherSchema } from "./takeover/other_schemas.ts";
import type { MigrationOptions } from "./types.ts";

type State = "applied" | "pending";

/** The statements that put one migration in a state. */
async function prepareRepair(session: Session, name: string, state: State): Promise<string[]> {
  const { history, entries, applied, unfinished } = session;
  const entry = entries.find((entry) => entry.name === name);
  const run = unfinished.find((run) => run.name === name || run.id === entry?.id);
  const row = applied.find((applied) => applied.name === name)?.row;

  const clash = (await findClashes(session)).find((clash) => clash.entry === entry);
  if (clash && !run && state === "applied") {
    const own = rowOf(clash.entry);
    const renaming = [history.forget(clash.row), history.rename(clash.row, own)];
    return [...renaming, ...await recordAsApplied(own, entry, session)];
  }

  const isImported = entry !== undefined && readOrigins([entry]).size > 0;
  const isInDoubt = run !== undefined || entry === undefined || entry.isRepeatable ||
    isImported && !row;
  const current = entry && session.pending.includes(entry) ? "pending" : "applied";
  if (!isInDoubt && state !== current) {
    const problem = `${name} is ${current}, and not unfinished; use up, down or baseline`;
    throw new MigrationError("invalid-option", problem);
  }

  const recorded = row ?? (entry ? rowOf(entry) : run!);
  const statements = [run, recorded].flatMap((known) => known ? history.forget(known) : []);
  if (state === "applied") statements.push(...await recordAsApplied(recorded, entry, session));
  else if (row) statements.push(history.record("down", row));
  return isImported ? [...statements, ...await prepareSettling(session, [entry])] : statements;
}

/**
 * Settles a migration that is in doubt as applied or as pending, and runs nothing: an unfinished
 * one, once the database has been put right by hand, or an imported one of which the other tool's
 * history does not tell. `applied` also accepts an edit to a file, or its new name, and `pending`
 * also forgets a migration whose file is gone, or makes a repeatable one run again.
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
    await onHistory(refuseOtherSchema(driver, session));
    const { name } = findByName([...entries, ...applied, ...unfinished], options.name);
    const statements = await onHistory(prepareRepair(session, name, state));
    await onHistory(history.create({ history: state === "applied" }));
    await commit(driver, statements);
    return name;
  });
}
