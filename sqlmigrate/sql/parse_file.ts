// Decides how a file is to be run. Both the script and direct mode follow the result.
import { lineOf } from "../../internal/message.ts";
import type { Dialect } from "./dialect.ts";
import { MigrationError } from "../error.ts";
import type { SqlFile } from "./sql_file.ts";
import { type Direction, findHistoryLine } from "./history_line.ts";
import { closingLines, type SplitFile, splitSql, type Statement } from "./split.ts";

/** A migration's file, cut into statements. */
export interface ParsedFile {
  file: SqlFile;
  /** The text that the statements' offsets refer to. */
  text: string;
  /** Every statement, as written. */
  statements: Statement[];
  /** See `Dialect.preconditions`. */
  preconditions: string[];
  /** See `closingLines`. */
  closing: string[];
  /** Whether the file changes the history itself, in any of its statements. */
  recordsItself: boolean;
  /** The history line, where nothing of substance follows it. */
  record?: Statement;
  /** How to run the file in one transaction. Without it, the file runs bare. */
  transaction?: TransactionPlan;
}

export interface TransactionPlan {
  /** The statements to run before it opens. */
  hoisted: Statement[];
  begin: string;
  /** What leaves the body: the hoisted statements, and the file's own `BEGIN` and `COMMIT`. */
  removed: Statement[];
}

export const NO_TRANSACTION = "-- transaction: false";

/** `-- transaction: false`, on a line of its own. */
const OPTS_OUT = /--(?<=^[ \t]*--)[ \t]*transaction[ \t]*:[ \t]*false\b/im;
const BEGINS = /^(BEGIN(?! NOT ATOMIC)|START TRANSACTION)\b/;
const COMMITS = /^(COMMIT|END)( WORK| TRANSACTION)?$/;
/** `ROLLBACK TO savepoint` ends nothing. */
const ENDS = /^(COMMIT|END|ABORT|ROLLBACK(?!.* TO )|PREPARE TRANSACTION)\b/;
/** What may join a transaction that it was written outside of. */
const NEUTRAL = /^(SET|RESET|PRAGMA)\b|^SELECT ''$/;

export function transactionEdge({ outline, isCompound }: Statement): "begin" | "end" | undefined {
  if (isCompound) return undefined;
  return BEGINS.test(outline) ? "begin" : ENDS.test(outline) ? "end" : undefined;
}

function invalid(file: SqlFile, line: number, problem: string): MigrationError {
  return new MigrationError("invalid-migration", problem, { file: file.path, line });
}

/** Refuses a file whose history line would be swallowed by what comes before it. */
function checkEnding(file: SqlFile, text: string, split: SplitFile, direction: Direction): void {
  const { unclosedAt } = split;
  if (unclosedAt !== undefined) {
    // An open quotation is left to the database, whose settings may close it where we did not.
    const reach = text.startsWith("/*", unclosedAt) ? text.slice(0, unclosedAt) : text;
    if (findHistoryLine(reach, direction) < 0) {
      throw invalid(file, lineOf(text, unclosedAt), "what opens here is never closed");
    }
  }
  const last = split.statements.at(-1);
  if (!last || last.isCompound || last.outline.startsWith("WITH")) return;
  const at = findHistoryLine(last.text, direction);
  if (at > 0 && !last.text.includes(";", at) && !/;|''$/.test(last.outline.slice(0, -1))) {
    throw invalid(file, last.line, "this statement runs into the history line; end it with a ;");
  }
}

function planTransaction(
  file: SqlFile,
  work: Statement[],
  dialect: Dialect,
): TransactionPlan | undefined {
  const rules = dialect.transactions;
  if (!rules) return undefined;
  const hoisted = rules.hoist?.(work) ?? [];
  const edges = work.filter(transactionEdge);
  const removed = new Set([...hoisted, ...edges]);
  if (rules.needsBare(work.filter((statement) => !removed.has(statement)), hoisted)) return;

  const [begin, commit] = edges;
  const last = edges.at(-1);
  if (last && transactionEdge(last) === "begin") {
    throw invalid(file, last.line, "this transaction is never committed; add a COMMIT");
  }
  if (begin) {
    // One transaction around all of the work is made to include the history line. Any other
    // arrangement is deliberate, and is left alone.
    if (edges.length !== 2 || !BEGINS.test(begin.outline) || !COMMITS.test(commit!.outline)) return;
    const outside = work.filter(({ start }) => start < begin.start || start > commit!.start);
    if (!outside.every(({ outline, isCommand }) => isCommand || NEUTRAL.test(outline))) return;
  }
  const opening = begin?.outline.includes("ISOLATION") ? begin.outline : rules.begin;
  return { hoisted, begin: opening, removed: [...removed] };
}

export function parseFile(file: SqlFile, direction: Direction, dialect: Dialect): ParsedFile {
  if (file.text.includes("\r") && !file.text.includes("\n")) {
    throw invalid(file, 1, "its lines end in CR alone, which clients misread; save it with LF");
  }
  if (file.text.includes("\0")) {
    const line = lineOf(file.text, file.text.indexOf("\0"));
    throw invalid(file, line, "there is a zero byte here; save the file as UTF-8 text");
  }
  const text = dialect.keepsCarriageReturns ? file.text : file.text.replaceAll("\r\n", "\n");
  const split = splitSql(text, dialect.syntax);
  if (dialect.transactions) checkEnding(file, text, split, direction);

  const { statements } = split;
  const offsets = statements.map((statement) => findHistoryLine(statement.text, direction));
  const work = statements.filter((_, index) => offsets[index] !== 0);
  const transaction = OPTS_OUT.test(text) ? undefined : planTransaction(file, work, dialect);
  const hazard = dialect.findHazard?.(work, !transaction);
  if (hazard) throw invalid(file, hazard.line, hazard.problem);
  const last = statements.findLastIndex((statement) => !transaction?.removed.includes(statement));
  return {
    file,
    text,
    statements,
    preconditions: dialect.preconditions?.(work, !transaction) ?? [],
    closing: closingLines(split),
    recordsItself: offsets.some((offset) => offset >= 0),
    record: offsets[last] === 0 ? statements[last] : undefined,
    transaction,
  };
}
