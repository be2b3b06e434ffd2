import { adoptOtherHistory } from "./direct/adopt.ts";
import { audit } from "./direct/audit.ts";
import { checkRunnable, refuseUnfinished, runStep } from "./direct/run_step.ts";
import { onHistory, type Session, withSession } from "./direct/session.ts";
import { checksumOf } from "./migrations/checksum.ts";
import { INIT_NAME } from "./migrations/folder.ts";
import { checkSelection, planSteps, type Step } from "./migrations/plan.ts";
import type { Direction } from "./sql/history_line.ts";
import type { MigrateOptions } from "./types.ts";

async function warnOfEdits(session: Session, { onNotice }: MigrateOptions): Promise<void> {
  const { edited, missing } = await audit(session);
  for (const name of edited) onNotice?.(`${name} was edited after it was applied`);
  for (const name of missing) onNotice?.(`${name} was applied, but its file is gone`);
}

function warnOfOrder([first]: Step[], { rows }: Session, options: MigrateOptions): void {
  const last = rows.at(-1);
  if (options.only !== undefined || !first || !last || last.id === first.row.id) return;
  options.onNotice?.(
    `undoing ${first.entry.name}, the highest name, though ${last.name} was applied last; ` +
      "--only picks one by name",
  );
}

async function migrate(direction: Direction, options: MigrateOptions): Promise<string[]> {
  const { signal, onProgress } = options;
  checkSelection(options);
  const ifAbsent = direction === "up" ? "create" : "empty";
  return await withSession(options, { locks: true, ifAbsent }, async (opened) => {
    refuseUnfinished(opened);
    const session = await adoptOtherHistory(opened, options);
    const steps = planSteps(direction, session, options, session.driver.dialect);
    for (const step of steps) checkRunnable(step, session.driver);
    if (direction === "up") await warnOfEdits(session, options);
    else warnOfOrder(steps, session, options);
    if (steps.length === 0) return [];

    const checksums = await Promise.all(steps.map(({ entry }) => checksumOf(entry.up.text)));
    await onHistory(session.history.create({ history: steps[0]!.entry.name !== INIT_NAME }));
    for (const [index, step] of steps.entries()) {
      signal?.throwIfAborted();
      const { name } = step.entry;
      onProgress?.({ name, direction, phase: "start", durationMs: 0 });
      const start = performance.now();
      await runStep(step, session, checksums[index]!);
      onProgress?.({ name, direction, phase: "done", durationMs: performance.now() - start });
    }
    return steps.map(({ entry }) => entry.name);
  });
}

/**
 * Applies the pending migrations, in the order of their names. It holds a lock meanwhile, so any
 * number of processes may call it at once.
 *
 * @example
 * ```ts
 * import { DatabaseSync } from "node:sqlite";
 * import { migrateUp } from "@smallops/kit/sqlmigrate";
 * import { assertEquals } from "@std/assert";
 *
 * using database = new DatabaseSync(":memory:");
 * const migrations = [{ name: "001_notes", up: "CREATE TABLE notes (text TEXT)" }];
 * assertEquals(await migrateUp({ migrations, database }), ["001_notes"]);
 * assertEquals(database.prepare("SELECT * FROM notes").all(), []);
 * ```
 *
 * @param options The migrations, the database, and how many to apply.
 * @returns The names of the migrations that this call applied.
 */
export function migrateUp(options: MigrateOptions): Promise<string[]> {
  return migrate("up", options);
}

/**
 * Undoes the applied migration with the highest name, or `count` of them, or `only` one by name.
 *
 * @example
 * ```ts
 * import { DatabaseSync } from "node:sqlite";
 * import { migrateDown, migrateUp } from "@smallops/kit/sqlmigrate";
 * import { assertEquals } from "@std/assert";
 *
 * using database = new DatabaseSync(":memory:");
 * const migrations = [
 *   { name: "001_notes", up: "CREATE TABLE notes (text TEXT)", down: "DROP TABLE notes" },
 *   { name: "002_tags", up: "CREATE TABLE tags (name TEXT)", down: "DROP TABLE tags" },
 * ];
 * await migrateUp({ migrations, database });
 * assertEquals(await migrateDown({ migrations, database }), ["002_tags"]);
 * ```
 *
 * @param options The migrations, the database, and how many to undo.
 * @returns The names of the migrations that this call undid.
 */
export function migrateDown(options: MigrateOptions): Promise<string[]> {
  return migrate("down", options);
}
