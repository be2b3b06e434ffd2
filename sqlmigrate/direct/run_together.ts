// Runs migrations in one transaction, which `atomic` commits and `dryRun` rolls back.
import { optionName } from "../../internal/option_name.ts";
import type { Driver, SessionReset } from "../databases/common/driver.ts";
import { MigrationError } from "../error.ts";
import type { Job, Step } from "../migrations/plan.ts";
import { findLastingEffect, rollbackException } from "../sql/lasting_effects.ts";
import type { Statement } from "../sql/split.ts";
import type { MigrateOptions } from "../types.ts";
import { type Failure, kindOf, withRetries } from "./failure.ts";
import {
  bodyOf,
  recording,
  recover,
  warningsOf,
  withProgress,
  withSessionReset,
} from "./run_step.ts";
import { onHistory, type Session } from "./session.ts";

function statementsOf(steps: Step[]): Statement[] {
  return steps.flatMap(({ parsed }) => parsed.statements);
}

/** Refuses, before any change, what one transaction could not run or could not undo. */
export async function checkCanShare(
  steps: Step[],
  driver: Driver,
  { dryRun }: MigrateOptions,
): Promise<void> {
  const option = dryRun ? optionName("dryRun", "--dry-run") : optionName("atomic", "--atomic");
  const rules = driver.dialect.transactions!;
  const routines = dryRun && rules.lastingEffects
    ? await onHistory(driver.query(rules.lastingEffects.selectRoutines)) as [string, string][]
    : [];
  for (const [index, { parsed: { file, statements, transaction } }] of steps.entries()) {
    const later = (): Statement[] => statementsOf(steps.slice(index + 1));
    const lasting = dryRun && findLastingEffect(statements, driver.dialect, routines);
    let reason: string | undefined;
    if (!transaction) reason = "it has to run outside a transaction";
    else if (transaction.begin !== rules.begin) reason = "it sets its own isolation level";
    else if (lasting) {
      reason = `a rollback would not undo ${lasting.words}, on line ${lasting.line}`;
    } else reason = rules.whyNotShared?.(statements, transaction.hoisted, later);
    if (!reason) continue;
    const cure = index === 0
      ? `run it by itself, without ${option}`
      : `${optionName(`count: ${index}`, `the count ${index}`)} stops before it`;
    const problem =
      `${option} cannot include this migration, because ${reason}; nothing was run; ${cure}`;
    throw new MigrationError("unsupported", problem, { file: file.path, needsCommit: true });
  }
  if (!await onHistory(driver.canRollBack())) {
    const problem =
      `${option} cannot be used while a table, such as one of MyISAM, cannot roll back`;
    throw new MigrationError("unsupported", problem, { needsCommit: true });
  }
}

async function attempt(
  jobs: Job[],
  session: Session,
  options: MigrateOptions,
): Promise<Failure | undefined> {
  const { driver, history } = session;
  const { atomic, dryRun, signal } = options;
  const { begin, checks, ddlCommits, inPlaceOfCommit } = driver.dialect.transactions!;
  // The checks read every table, so they run once, unless this rehearses a commit for each file.
  const none = { before: [], after: [] };
  const overall = atomic ? checks ?? none : none;
  const each = atomic ? none : checks ?? none;
  // Where making our tables would commit, a dry run does without them.
  const records = !(dryRun && ddlCommits);
  const tables = records ? history.missingTables(jobs[0]!) : [];
  let step: Job | undefined;
  let reset: SessionReset | undefined;
  try {
    await driver.execute(ddlCommits ? [...tables, begin] : [begin, ...tables, ...overall.before]);
    for (const job of jobs) {
      step = job;
      const { statements, preconditions, transaction } = job.parsed;
      const body = bodyOf(job.parsed, transaction!.removed);
      await withProgress(job, options, async () => {
        reset = await driver.prepareSession(statements, true);
        await driver.execute([
          ...reset.beforeFile,
          ...each.before,
          ...preconditions,
          ...body,
          ...each.after,
          ...inPlaceOfCommit?.(body) ?? [],
          ...reset.beforeRecord,
          ...records ? recording(job, session) : [],
        ], warningsOf(job, options));
        if (reset.afterwards) await driver.execute(reset.afterwards());
      });
    }
    step = undefined;
    signal?.throwIfAborted();
    const applied = jobs.filter(({ direction }) => direction === "up");
    const ending = dryRun ? ["ROLLBACK"] : [...history.rememberAll(applied), "COMMIT"];
    await driver.execute(
      [...overall.after, ...ending],
      warningsOf(step, options),
    );
  } catch (error) {
    await recover(driver, reset?.beforeRecord ?? []);
    const reached = step ? jobs.slice(0, jobs.indexOf(step) + 1) : jobs;
    const exception = rollbackException(statementsOf(reached), driver.dialect);
    const outcome = `every migration of this run was rolled back${exception}`;
    return { error, step, outcome, isUndone: true };
  }
}

export async function runTogether(
  jobs: Job[],
  session: Session,
  options: MigrateOptions,
): Promise<void> {
  let failure: Failure | undefined;
  try {
    await withRetries(
      // Some settings can only be made before a transaction, and put back after it.
      async () =>
        failure = await withSessionReset(
          session.driver,
          statementsOf(jobs),
          true,
          () => attempt(jobs, session, options),
        ),
      options,
    );
  } catch (error) {
    const needsCommit = kindOf(failure?.error) === "needs-no-transaction";
    throw error instanceof MigrationError ? Object.assign(error, { needsCommit }) : error;
  }
}
