// Runs one migration: in one transaction with its history row, or bare, under an unfinished mark.
import { located } from "../../internal/message.ts";
import { shellWord } from "../../internal/shell_quote.ts";
import {
  type Driver,
  looksBack,
  type OnWarning,
  type SessionReset,
  type Sql,
  textOf,
} from "../databases/common/driver.ts";
import { repairAdvice } from "../migrations/advice.ts";
import { INIT_NAME } from "../migrations/order.ts";
import { dropsHistory, type Job, needsRecording, type Step } from "../migrations/plan.ts";
import { rollbackException } from "../sql/lasting_effects.ts";
import { type ParsedFile, transactionEdge } from "../sql/parse_file.ts";
import type { Statement } from "../sql/split.ts";
import type { MigrateOptions } from "../types.ts";
import { type Failure, kindOf, withRetries } from "./failure.ts";
import type { UnfinishedRun } from "./history.ts";
import { commit, onHistory, type Session } from "./session.ts";

/** Statements that leave nothing behind if they are stopped: `ALTER TABLE t ADD …`, `DROP TABLE t`. */
const ALL_OR_NOTHING =
  /^(ALTER TABLE|CREATE (TABLE|(UNIQUE )?INDEX)|DROP (INDEX|TABLE(?!.*,)))\b(?!.*\bCONCURRENTLY\b)/;

/** The statements to send, less the history line and those in `removed`. */
export function bodyOf({ statements, record }: ParsedFile, removed: Statement[] = []): Statement[] {
  return statements.filter((statement) =>
    !statement.isCommand && statement !== record && !removed.includes(statement)
  );
}

/** What brings both tables up to date once the body has run, but for the file's checksum. */
export function recording(step: Step, { driver, history }: Session): Sql[] {
  const { direction, row, entry, parsed: { record } } = step;
  if (entry.isRepeatable) return [];
  const statements: Sql[] = record ? [record] : [];
  if (dropsHistory(step)) return [...statements, history.dropState()];
  const { protectHistory } = driver.dialect;
  if (entry.name === INIT_NAME && protectHistory) statements.push(protectHistory);
  // A history line anywhere else in the file may never have run.
  if (!record || needsRecording(step)) statements.push(history.record(direction, row));
  if (direction === "down") statements.push(history.forget(row));
  return statements;
}

function bookkeeping(job: Job, session: Session): Sql[] {
  const checksum = job.direction === "up" ? session.history.remember(job.row, job.checksum) : [];
  return [...recording(job, session), ...checksum];
}

export function warningsOf(
  step: Step | undefined,
  { onNotice }: MigrateOptions,
): OnWarning | undefined {
  const file = step?.parsed.file.path;
  return onNotice &&
    ((words, statement) => onNotice(located(words, { file, line: statement?.line })));
}

/** Reports a step's start, and its end unless it fails. */
export async function withProgress(
  { entry: { name }, direction }: Step,
  { signal, onProgress }: MigrateOptions,
  work: () => Promise<void>,
): Promise<void> {
  signal?.throwIfAborted();
  onProgress?.({ name, direction, phase: "start", durationMs: 0 });
  const start = performance.now();
  await work();
  onProgress?.({ name, direction, phase: "done", durationMs: performance.now() - start });
}

/** After a failure the connection may be gone, and the first error is the one to report. */
export async function recover(driver: Driver, statements: Sql[]): Promise<void> {
  await driver.rollBack().catch(() => {});
  for (const sql of statements) await driver.execute([sql]).catch(() => {});
}

/** Lets `work` change the session's settings, and puts them back afterwards. */
export async function withSessionReset<T>(
  driver: Driver,
  statements: readonly Statement[],
  inTransaction: boolean,
  work: (reset: SessionReset) => Promise<T>,
): Promise<T> {
  const reset = await onHistory(driver.prepareSession(statements, inTransaction));
  try {
    return await work(reset);
  } finally {
    if (reset.afterwards) await onHistory(driver.execute(reset.afterwards()));
  }
}

async function runAtomically(
  job: Job,
  session: Session,
  reset: SessionReset,
  options: MigrateOptions,
): Promise<Failure | undefined> {
  const { driver } = session;
  const { hoisted, begin, removed } = job.parsed.transaction!;
  const { before = [], after = [] } = driver.dialect.transactions?.checks ?? {};
  try {
    // Apart, because a file's `SET TRANSACTION` has to come before any query.
    await driver.execute(job.parsed.preconditions);
    await driver.execute([
      ...hoisted,
      begin,
      ...reset.beforeFile,
      ...before,
      ...bodyOf(job.parsed, removed),
      ...after,
      ...reset.beforeRecord,
      ...bookkeeping(job, session),
      "COMMIT",
    ], warningsOf(job, options));
  } catch (error) {
    await recover(driver, reset.beforeRecord);
    const outcome = `it was rolled back${rollbackException(job.parsed.statements, driver.dialect)}`;
    return { error, step: job, outcome, isUndone: true };
  }
}

/** Whether a file's first statement, which failed so, surely changed nothing. */
function hadNoEffect({ outline }: Statement, error: unknown, { signal }: MigrateOptions): boolean {
  const wasStopped = kindOf(error) === "lock-timeout" || kindOf(error) === "cancelled";
  const wasNeverSent = signal?.aborted === true && error === signal.reason;
  return wasNeverSent || wasStopped && ALL_OR_NOTHING.test(outline);
}

async function runBare(
  job: Job,
  session: Session,
  reset: SessionReset,
  options: MigrateOptions,
): Promise<Failure | undefined> {
  const { driver, history, rows } = session;
  const { direction, entry: { name, isRepeatable }, row, parsed } = job;
  const untouched = { step: job, outcome: "it changed nothing", isUndone: true };
  try {
    await driver.execute(parsed.preconditions);
  } catch (error) {
    return { error, ...untouched };
  }

  const body = bodyOf(parsed);
  let mark: UnfinishedRun = { id: row.id, name, direction, statement: 1, line: body[0]?.line ?? 1 };
  // A repeatable file needs no mark, since without its checksum it runs again.
  await commit(driver, isRepeatable ? [history.forget(row)] : history.mark(mark));
  try {
    await driver.execute(reset.beforeFile);
    let inTransaction = false;
    for (const [index, statement] of body.entries()) {
      mark = { ...mark, statement: index + 1, line: statement.line };
      if (index > 0 && !inTransaction && !looksBack(statement)) {
        // The file may have locked tables or changed role. The mark then stays where it was.
        await driver.execute([history.moveMark(mark)]).catch(() => {});
      }
      await driver.execute([statement], warningsOf(job, options));
      const edge = transactionEdge(statement);
      if (edge) inTransaction = edge === "begin";
    }
    mark = { ...mark, statement: body.length + 1, line: parsed.record?.line ?? mark.line };
    await driver.execute(reset.beforeRecord);
    // As plain text, the history line is not held back by a stop that comes this late.
    await driver.execute(["BEGIN", ...bookkeeping(job, session).map(textOf), "COMMIT"]);
  } catch (error) {
    if (mark.statement === 1 && body[0] && hadNoEffect(body[0], error, options)) {
      const checksum = rows.find(({ id }) => id === row.id)?.checksum;
      const unmark = checksum ? history.remember(row, checksum) : [history.forget(row)];
      await recover(driver, [...reset.beforeRecord, ...unmark]);
      return { error, ...untouched };
    }
    await recover(driver, [...reset.beforeRecord, history.moveMark(mark)]);
    const sequel = isRepeatable
      ? "runs again at the next up"
      : `is marked unfinished at statement ${mark.statement}; ${
        repairAdvice(shellWord(name), direction)
      }`;
    const outcome = `it ran outside a transaction, and ${sequel}`;
    return { error, step: job, outcome, isUndone: false };
  }
}

export function runStep(job: Job, session: Session, options: MigrateOptions): Promise<void> {
  const { driver } = session;
  const { statements, transaction } = job.parsed;
  return withProgress(job, options, async () => {
    const isAtomic = transaction !== undefined && await onHistory(driver.canRollBack());
    const run = isAtomic ? runAtomically : runBare;
    await withRetries(
      () =>
        withSessionReset(
          driver,
          statements,
          isAtomic,
          (reset) => run(job, session, reset, options),
        ),
      options,
    );
  });
}
