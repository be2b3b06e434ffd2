// Runs one migration: in one transaction with its history row, or bare, under an unfinished mark.
import { shellWord } from "../../internal/shell_quote.ts";
import {
  type Driver,
  type SessionReset,
  type Sql,
  StatementError,
} from "../databases/common/driver.ts";
import { MigrationError } from "../error.ts";
import { dropsHistory, needsRecording, type Step } from "../migrations/plan.ts";
import { lineAt } from "../sql/lexer.ts";
import { NO_TRANSACTION, type ParsedFile, transactionEdge } from "../sql/parse_file.ts";
import type { Statement } from "../sql/split.ts";
import type { UnfinishedRun } from "./history.ts";
import { commit, onHistory, type Session } from "./session.ts";

const USE_THE_SCRIPT = "run it with the script (up | sh, or down | sh)";
/** These would report on our update of the mark, and not on the file's last statement. */
const LOOKS_BACK = /\b(changes|row_count|found_rows)\s*\(/i;

function repairAdvice(name: string): string {
  return `finish or undo it by hand, then run sql-migrate repair ${shellWord(name)} ` +
    "with --applied or --pending";
}

export function refuseUnfinished({ unfinished: [mark] }: Session): void {
  if (!mark) return;
  const { name, direction, statement, line } = mark;
  throw new MigrationError(
    "unfinished",
    `an earlier run reached statement ${statement} and left it unfinished; ${repairAdvice(name)}`,
    { file: `${name}.${direction}.sql`, line },
  );
}

/** Refuses a file that only the database's client can run. */
export function checkRunnable({ parsed: { file, statements } }: Step, driver: Driver): void {
  if (file.encoding === "other") {
    const line = lineAt(file.text, file.text.indexOf("\ufffd"));
    const problem = `not valid UTF-8; save the file as UTF-8, or ${USE_THE_SCRIPT}`;
    throw new MigrationError("invalid-migration", problem, { file: file.path, line });
  }
  const foreign = statements.find((statement) => !driver.canRun(statement));
  if (foreign) {
    const problem = `${foreign.text.split(/\s/, 1)} needs the database's client; ${USE_THE_SCRIPT}`;
    throw new MigrationError("unsupported", problem, { file: file.path, line: foreign.line });
  }
}

function bodyOf({ statements, record }: ParsedFile, removed: Statement[] = []): Statement[] {
  return statements.filter((statement) =>
    !statement.isCommand && statement !== record && !removed.includes(statement)
  );
}

/** What brings both tables up to date, once the body has run. */
function bookkeeping(step: Step, { history }: Session, checksum: string): Sql[] {
  const { direction, row, parsed: { record } } = step;
  const own = record ? [record] : [];
  if (dropsHistory(step)) return [...own, history.dropState()];
  return [
    ...own,
    // A history line anywhere else in the file may never have run.
    ...!record || needsRecording(step) ? [history.record(direction, row)] : [],
    ...direction === "up" ? history.remember(row, checksum) : [history.forget(row)],
  ];
}

function failure(refusal: StatementError, { parsed }: Step, outcome: string): MigrationError {
  const { sql, linesIn, remedy, cause } = refusal;
  const advice = remedy === "script"
    ? `; ${USE_THE_SCRIPT}`
    : remedy === "no-transaction" && parsed.transaction
    ? `; to run it outside a transaction, add the line "${NO_TRANSACTION}"`
    : "";
  return new MigrationError(
    remedy === "reconnect" ? "connection-failed" : "migration-failed",
    `${refusal.message}; ${outcome}${advice}`,
    {
      cause,
      file: parsed.file.path,
      line: typeof sql === "object" ? sql.line + linesIn : undefined,
    },
  );
}

/** After a failure the connection may be gone, and the first error is the one to report. */
async function recover(driver: Driver, { beforeRecord }: SessionReset, last: Sql[]): Promise<void> {
  await driver.rollBack().catch(() => {});
  for (const sql of [...beforeRecord, ...last]) await driver.execute([sql]).catch(() => {});
}

async function runAtomically(
  step: Step,
  { driver }: Session,
  isolation: SessionReset,
  ending: Sql[],
): Promise<void> {
  const { hoisted, begin, removed } = step.parsed.transaction!;
  const { before = [], after = [] } = driver.dialect.transactions?.checks ?? {};
  try {
    await driver.execute([
      ...hoisted,
      begin,
      ...before,
      ...bodyOf(step.parsed, removed),
      ...after,
      ...isolation.beforeRecord,
      ...ending,
      "COMMIT",
    ]);
  } catch (error) {
    await recover(driver, isolation, []);
    if (!(error instanceof StatementError)) throw error;
    const isLost = error.remedy === "reconnect";
    throw failure(error, step, isLost ? "see status --live for its fate" : "it was rolled back");
  }
}

async function runBare(
  step: Step,
  { driver, history }: Session,
  isolation: SessionReset,
  ending: Sql[],
): Promise<void> {
  const { direction, entry: { name }, row: { id }, parsed } = step;
  const body = bodyOf(parsed);
  let mark: UnfinishedRun = { id, name, direction, statement: 1, line: body[0]?.line ?? 1 };
  await commit(driver, history.mark(mark));
  try {
    let inTransaction = false;
    for (const [index, statement] of body.entries()) {
      mark = { ...mark, statement: index + 1, line: statement.line };
      if (index > 0 && !inTransaction && !LOOKS_BACK.test(statement.text)) {
        // The file may have locked tables or changed role. The mark then stays where it was.
        await driver.execute([history.moveMark(mark)]).catch(() => {});
      }
      await driver.execute([statement]);
      const edge = transactionEdge(statement);
      if (edge) inTransaction = edge === "begin";
    }
    mark = { ...mark, statement: body.length + 1, line: parsed.record?.line ?? mark.line };
    await driver.execute(isolation.beforeRecord);
    await driver.execute(["BEGIN", ...ending, "COMMIT"]);
  } catch (error) {
    await recover(driver, isolation, [history.moveMark(mark)]);
    if (!(error instanceof StatementError)) throw error;
    const outcome = `it ran outside a transaction, and is marked unfinished at statement ` +
      `${mark.statement}; ${repairAdvice(name)}`;
    throw failure(error, step, outcome);
  }
}

export async function runStep(step: Step, session: Session, checksum: string): Promise<void> {
  const { driver } = session;
  const isAtomic = step.parsed.transaction && await onHistory(driver.canRollBack());
  const isolation = await onHistory(driver.isolate(step.parsed.statements));
  const ending = bookkeeping(step, session, checksum);
  try {
    await (isAtomic ? runAtomically : runBare)(step, session, isolation, ending);
  } finally {
    if (isolation.afterwards) await onHistory(driver.execute(isolation.afterwards()));
  }
}
