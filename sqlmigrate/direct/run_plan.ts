// What `up`, `down` and `redo` share: check everything that is to run, and then run it.
import { lineOf, reasonOf } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import type { Driver } from "../databases/common/driver.ts";
import { MigrationError } from "../error.ts";
import { findClashes, refuseClashes } from "../migrations/clashes.ts";
import { checkSelection, type Step, withChecksums } from "../migrations/plan.ts";
import { findOutOfTurn, GO_ON_QUESTION } from "../migrations/undo_order.ts";
import { refuseOtherSchema } from "../takeover/other_schemas.ts";
import type { MigrateOptions } from "../types.ts";
import { adoptOtherHistory, prepareSettling, previewOtherHistory } from "./adopt.ts";
import { audit } from "./audit.ts";
import { refuseUnfinished, USE_THE_SCRIPT } from "./failure.ts";
import { runStep } from "./run_step.ts";
import { checkCanShare, runTogether } from "./run_together.ts";
import { commit, onHistory, type Session, withSession } from "./session.ts";

export interface RunOptions extends MigrateOptions {
  /** How the command line asks the user, on a terminal. */
  confirm?(question: string, signal?: AbortSignal): Promise<boolean>;
}

/** The most that Postgres takes. */
const LONGEST_LOCK_TIMEOUT_MS = 2 ** 31 - 1;

function checkLockTimeout({ lockTimeoutMs: ms }: MigrateOptions): void {
  if (ms === undefined || ms > 0 && ms <= LONGEST_LOCK_TIMEOUT_MS) return;
  const name = optionName("lockTimeoutMs", "--lock-timeout");
  throw new MigrationError("invalid-option", `${name} takes a time above 0, and under 24 days`);
}

/** Refuses a file that only the database's client can run. */
function checkRunnable({ parsed: { file, statements } }: Step, driver: Driver): void {
  if (file.encoding === "other") {
    const line = lineOf(file.text, file.text.indexOf("\ufffd"));
    const problem = `not valid UTF-8; save the file as UTF-8, or ${USE_THE_SCRIPT}`;
    throw new MigrationError("invalid-migration", problem, { file: file.path, line });
  }
  const foreign = statements.find((statement) => !driver.canRun(statement));
  if (foreign) {
    const problem = `${
      foreign.text.split(/[\s;]/, 1)
    } needs the database's client; ${USE_THE_SCRIPT}`;
    throw new MigrationError("unsupported", problem, { file: file.path, line: foreign.line });
  }
}

async function warnOfEdits(session: Session, { dryRun, onNotice }: MigrateOptions): Promise<void> {
  const { edited, missing } = await audit(session, { storesChecksums: !dryRun });
  for (const name of edited) onNotice?.(`${name} was edited after it was applied`);
  for (const name of missing) onNotice?.(`${name} was applied, but its file is gone`);
}

/** Warns of each migration that would be undone out of turn. A redo is refused, since it hides the loss. */
async function checkOrder(steps: Step[], { rows }: Session, options: RunOptions): Promise<void> {
  const { only, dryRun, onNotice, confirm, signal } = options;
  if (only !== undefined) return;
  const undone = steps.filter(({ direction }) => direction === "down").map(({ row }) => row);
  const isRedo = undone.length < steps.length;
  const warnings = findOutOfTurn(undone, rows, isRedo);
  if (warnings.length === 0) return;
  if (isRedo) throw new MigrationError("invalid-option", warnings[0]!);
  for (const warning of warnings) onNotice?.(warning);
  if (confirm && !dryRun && !await confirm(GO_ON_QUESTION, signal)) {
    throw new MigrationError("invalid-option", "nothing was undone");
  }
}

/** `--ignore-other-history` and `repair` record a migration without taking it over. */
async function settleUndone(steps: Step[], session: Session): Promise<void> {
  const statements = await onHistory(prepareSettling(session, steps.map(({ entry }) => entry)));
  if (statements.length > 0) await commit(session.driver, statements);
}

async function runSteps(steps: Step[], session: Session, options: MigrateOptions): Promise<void> {
  const jobs = await withChecksums(steps);
  if (options.atomic || options.dryRun) return await runTogether(jobs, session, options);
  await onHistory(session.driver.execute(session.history.missingTables(steps[0]!)));
  for (const job of jobs) await runStep(job, session, options);
}

/** It runs last, since a migration may have granted rights on all tables. */
async function protectHistory(
  { driver }: Session,
  { dryRun, onNotice }: MigrateOptions,
): Promise<void> {
  const { protectHistory } = driver.dialect;
  if (dryRun || !protectHistory) return;
  await driver.execute([protectHistory]).catch((error) => {
    onNotice?.(`could not check who may change the history: ${reasonOf(error)}`);
  });
}

/** Runs the steps that `plan` picks, under the lock. `first` is the direction that it starts in. */
export async function runPlan(
  first: Step["direction"],
  options: RunOptions,
  plan: (session: Session) => Step[],
): Promise<Step[]> {
  checkSelection(options);
  checkLockTimeout(options);
  const { atomic, dryRun } = options;
  const ifAbsent = first === "up" && !dryRun ? "create" : "empty";
  if (dryRun) options = { ...options, logFile: undefined };
  return await withSession(options, { locks: true, ifAbsent }, async (opened) => {
    if (!options.ignoreOtherHistory) await onHistory(refuseOtherSchema(opened.driver, opened));
    refuseUnfinished(opened);
    refuseClashes(await findClashes(opened));
    const session = await (dryRun ? previewOtherHistory : adoptOtherHistory)(opened, options);
    const steps = plan(session);
    for (const step of steps) checkRunnable(step, session.driver);
    if ((atomic || dryRun) && steps.length > 0) await checkCanShare(steps, session.driver, options);
    if (first === "up") await warnOfEdits(session, options);
    else await checkOrder(steps, session, options);
    if (first === "down" && !dryRun) await settleUndone(steps, session);
    try {
      if (steps.length > 0) await runSteps(steps, session, options);
    } finally {
      await protectHistory(session, options);
    }
    return steps;
  });
}
