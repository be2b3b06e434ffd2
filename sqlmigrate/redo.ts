import { runPlan } from "./direct/run_plan.ts";
import { INIT_NAME } from "./migrations/order.ts";
import { planSteps, type Selection, type Step } from "./migrations/plan.ts";
import type { MigrationState } from "./migrations/state.ts";
import type { Dialect } from "./sql/dialect.ts";
import type { MigrateOptions } from "./types.ts";

/** The steps of `down`, and those that apply the same migrations again. The history itself stays. */
export function planRedo(
  state: MigrationState,
  selection: Selection,
  dialect: Dialect,
): { down: Step[]; up: Step[] } {
  const applied = state.applied.filter(({ name }) => name !== INIT_NAME);
  const down = planSteps("down", { ...state, applied }, selection, dialect);
  const pending = down.map(({ entry }) => entry).toReversed();
  return { down, up: planSteps("up", { ...state, pending }, {}, dialect) };
}

/** Undoes migrations and applies them again, under one lock. Gives their names. */
export async function redoMigrations(options: MigrateOptions): Promise<string[]> {
  const steps = await runPlan("down", options, (session) => {
    const { down, up } = planRedo(session, options, session.driver.dialect);
    return [...down, ...up];
  });
  return steps.filter(({ direction }) => direction === "up").map(({ entry }) => entry.name);
}
