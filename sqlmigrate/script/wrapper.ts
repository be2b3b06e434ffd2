// What the script puts around one migration's file.
import { STATE_TABLE } from "../sql/dialect.ts";
import { mysql } from "../databases/mysql/dialect.ts";
import { postgres } from "../databases/postgres/dialect.ts";
import type { Project } from "../project/settings.ts";
import { dropsHistory, type Job, needsRecording } from "../migrations/plan.ts";
import { historyStatement } from "../sql/history_line.ts";
import type { ParsedFile } from "../sql/parse_file.ts";
import { repeatStatements } from "./checksums.ts";
import { type Edit, editArguments } from "./edits.ts";

export interface Wrapper {
  before: string[];
  after: string[];
  /** Whether `before` can go on the file's first line, so that line numbers stay the file's. */
  sharesLine: boolean;
  /** See `editArguments`. */
  edit: string[];
}

/** Such a statement, as every `pg_dump` has, can put `_migrations` out of reach. */
const HIDES_HISTORY = /^(SET|SELECT)\b[^]{0,60}\b(search_path|ROLE|SCHEMA|AUTHORIZATION)\b/i;
const SHOW_HISTORY = "RESET SESSION AUTHORIZATION; RESET ROLE; RESET ALL;";
const RARE_DELIMITER = "$$end-of-file$$";

/** The client cuts a routine at its first semicolon, unless a DELIMITER line says otherwise. */
function hasUndelimitedRoutine({ statements }: ParsedFile): boolean {
  return statements.some(({ isCompound }) => isCompound) &&
    !statements.some(({ isCommand }) => isCommand);
}

/** `isIncluded` says that the client reads the file itself, and so knows where it ends. */
export function wrapperOf(step: Job, project: Project, isIncluded: boolean): Wrapper {
  const { direction, entry, row, parsed } = step;
  const repeat = entry.isRepeatable && repeatStatements(step, project);
  const { file, statements, record, transaction } = parsed;
  const { client, client: { dialect } } = project;
  const { before: opening = [], after: checks = [] } = dialect.transactions?.checks ?? {};
  const edits: Edit[] = transaction?.removed.map((removed) => ({ ...removed, replacement: "" })) ??
    [];

  const before = [...client.setUp];
  if (client.useUtf8 && file.encoding !== "other") before.push(client.useUtf8);
  before.push(...parsed.preconditions.map((sql) => `${sql};`));
  if (transaction) {
    const hoisted = transaction.hoisted.map(({ text }) => text.replace(/--.*$/, "").trim());
    const begin = [...hoisted, transaction.begin, ...opening].map((sql) => `${sql};`);
    const { cancelOnExit } = client;
    before.push(...cancelOnExit ? [cancelOnExit.before, ...begin, cancelOnExit.after] : begin);
  }

  if (repeat) before.push(repeat.forget);

  const after: string[] = [];
  const hides = dialect === postgres && project.customQuery === undefined &&
    statements.some(({ text }) => HIDES_HISTORY.test(text));
  if (hides && record) {
    const { start, line } = record;
    edits.push({ start, end: start + "INSERT".length, line, replacement: `${SHOW_HISTORY} &` });
  } else if (hides) after.push(SHOW_HISTORY);
  if (needsRecording(step)) after.push(`${historyStatement(direction, row, dialect.literal)};`);
  if (repeat) after.push(repeat.remember);
  if (dropsHistory(step) && client.selectUnfinished) {
    after.push(`DROP TABLE IF EXISTS ${STATE_TABLE};`);
  }
  if (transaction) after.push(...[...checks, "COMMIT"].map((sql) => `${sql};`));
  if (after.length > 0 && !isIncluded) after.unshift(...parsed.closing);

  if (dialect === mysql && hasUndelimitedRoutine(parsed)) {
    // The server can tell where a routine ends, so it is sent the whole file at once.
    before.push(`DELIMITER ${RARE_DELIMITER}`);
    after.push(RARE_DELIMITER);
  }
  // A client command is only seen at the start of a line.
  const sharesLine = !isIncluded && before.every((line) => line.endsWith(";")) &&
    !statements[0]?.isCommand;
  return { before, after, sharesLine, edit: client.decodes ? [] : editArguments(parsed, edits) };
}
