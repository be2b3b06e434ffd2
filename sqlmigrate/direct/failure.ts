// Turns a statement's failure into an error that says where it was, what became of it, and the cure.
import { delay } from "@std/async/delay";
import { located } from "../../internal/message.ts";
import { shellWord } from "../../internal/shell_quote.ts";
import { isFromFile, StatementError } from "../databases/common/driver.ts";
import { MigrationError } from "../error.ts";
import type { Step } from "../migrations/plan.ts";
import { repairAdvice } from "../migrations/advice.ts";
import { NO_TRANSACTION } from "../sql/parse_file.ts";
import type { MigrateOptions } from "../types.ts";
import type { Session } from "./session.ts";

export const USE_THE_SCRIPT = "run it with the script (up | sh, or down | sh)";

const LOCK_RETRIES = 3;
const LONGEST_PAUSE_MS = 5000;

export function refuseUnfinished({ unfinished: [run] }: Session): void {
  if (!run) return;
  const { name, direction, statement, line } = run;
  throw new MigrationError(
    "unfinished",
    `an earlier run reached statement ${statement} and left it unfinished; ${
      repairAdvice(shellWord(name), direction)
    }`,
    { file: `${name}.${direction}.sql`, line },
  );
}

/** A run that failed and was tidied up after. */
export interface Failure {
  error: unknown;
  /** Absent where the fault is in no single file. */
  step?: Step;
  /** What became of the work: "it was rolled back". */
  outcome: string;
  /** Whether the database is as it was, so that the work can be tried again. */
  isUndone: boolean;
}

export function kindOf(error: unknown): StatementError["kind"] {
  return error instanceof StatementError ? error.kind : undefined;
}

function toError({ error, step, outcome, isUndone }: Failure, options: MigrateOptions): unknown {
  const { signal, onNotice } = options;
  const file = step?.parsed.file.path;
  if (signal?.aborted && (error === signal.reason || kindOf(error) === "cancelled")) {
    onNotice?.(located(`cancelled; ${outcome}`, { file }));
    return signal.reason;
  }
  if (!(error instanceof StatementError)) return error;

  const { sql, linesIn, kind, cause } = error;
  const parts = [error.message, outcome];
  if (kind === "connection-lost" && isUndone) parts[1] = "see status --live for its fate";
  if (kind === "needs-client") parts.push(USE_THE_SCRIPT);
  if (kind === "needs-no-transaction" && step?.parsed.transaction) {
    parts.push(`to run it outside a transaction, add the line "${NO_TRANSACTION}"`);
  }
  const code = kind === "connection-lost" ? "connection-failed" : "migration-failed";
  const line = isFromFile(sql) ? sql.line + linesIn : undefined;
  return new MigrationError(code, parts.join("; "), { cause, file, line });
}

/** Throws what `attempt` fails with, but first tries again after a lock timeout that did no harm. */
export async function withRetries(
  attempt: () => Promise<Failure | undefined>,
  options: MigrateOptions,
): Promise<void> {
  const { lockTimeoutMs, signal, onNotice } = options;
  for (let retry = 1;; retry++) {
    const failure = await attempt();
    if (!failure) return;
    const error = toError(failure, options);
    const mayRetry = failure.isUndone && kindOf(failure.error) === "lock-timeout";
    if (!mayRetry || lockTimeoutMs === undefined || retry > LOCK_RETRIES) throw error;
    onNotice?.(`${(error as Error).message}; trying again (${retry} of ${LOCK_RETRIES})`);
    // The pause lets the application's queries that queued behind ours get through.
    await delay(Math.min(lockTimeoutMs, LONGEST_PAUSE_MS), { signal });
  }
}
