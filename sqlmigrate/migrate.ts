import { runPlan } from "./direct/run_plan.ts";
import { planSteps } from "./migrations/plan.ts";
import type { Direction } from "./sql/history_line.ts";
import type { MigrateOptions } from "./types.ts";

async function migrate(direction: Direction, options: MigrateOptions): Promise<string[]> {
  const steps = await runPlan(
    direction,
    options,
    (session) => planSteps(direction, session, options, session.driver.dialect),
  );
  return steps.map(({ entry }) => entry.name);
}

/**
 * Applies the pending migrations, in the order of their names. It holds a lock meanwhile, so any
 * number of processes may call it at once.
 *
 * @example
 * ```ts
 * import { DatabaseSync } from "node:sqlite";
 * import { migrateUp } from "@smallops/kit/sqlmigrate";
 *
 * using database = new DatabaseSync(":memory:");
 * const migrations = [{ name: "001_notes", up: "CREATE TABLE notes (text TEXT)" }];
 * await migrateUp({ migrations, database, onNotice: console.warn });
 *
 * database.prepare("INSERT INTO notes VALUES (?)").run("The table is ready.");
 * ```
 *
 * @param options The migrations, the database, and how many to apply.
 * @returns The names of the migrations that this call applied.
 */
export function migrateUp(options: MigrateOptions): Promise<string[]> {
  return migrate("up", options);
}

/**
 * Undoes the applied migration with the highest name, or `count` of them, or those after `to`, or
 * `only` one by name.
 *
 * @example
 * ```ts
 * import { DatabaseSync } from "node:sqlite";
 * import { migrateDown, migrateUp } from "@smallops/kit/sqlmigrate";
 *
 * using database = new DatabaseSync(":memory:");
 * const migrations = [
 *   { name: "001_notes", up: "CREATE TABLE notes (text TEXT)", down: "DROP TABLE notes" },
 *   { name: "002_tags", up: "CREATE TABLE tags (name TEXT)", down: "DROP TABLE tags" },
 * ];
 * await migrateUp({ migrations, database });
 * console.log(await migrateDown({ migrations, database })); // ["002_tags"]
 * ```
 *
 * @param options The migrations, the database, and how many to undo.
 * @returns The names of the migrations that this call undid.
 */
export function migrateDown(options: MigrateOptions): Promise<string[]> {
  return migrate("down", options);
}
