// The parts of a script for a database which another migration tool has migrated.
import { singleQuote } from "../../internal/shell_quote.ts";
import { unknown } from "../databases/unknown/dialect.ts";
import {
  type HistoryTable,
  historyTableOf,
  tablesMadeBy,
  usualHistoryTables,
  whereOf,
} from "../takeover/other_histories.ts";
import { INIT_NAME } from "../migrations/order.ts";
import {
  CREATE_IMPORTED,
  IMPORTED_TABLE,
  markStatements,
  readOrigins,
} from "../migrations/origin.ts";
import type { Step } from "../migrations/plan.ts";
import { commandLine, type Project } from "../project/settings.ts";

const GO_ON = "if none of these migrations ever ran here, up --ignore-other-history runs them all";

/** `ask SQL` and `has_table NAME`. */
function queryFunctions({ client }: Project): string {
  const setUp = [...client.setUp, ...client.setUpQuery].map(singleQuote).join(" ");
  // An unknown database may have no INFORMATION_SCHEMA.
  const ifFailed = client.dialect === unknown
    ? "2>/dev/null || :"
    : "|| stop 'cannot list the tables'";
  return `ask() {
  printf '%s\\n' ${setUp} "$1" >"$work/ask.sql"
  run_client "$work/ask.sql" >"$work/answer" && tr -d '\\r"' <"$work/answer"
}
has_table() {
  [ -f "$work/tables" ] || ask ${singleQuote(`${client.selectTables};`)} >"$work/tables" ${ifFailed}
  grep -Fxiq "$1" "$work/tables"
}`;
}

/**
 * `require_unused` also stops for a table that cannot be read, since that may have rows. One that
 * lacks the tool's column is the application's own.
 */
function checkFunctions({ client }: Project, advice: string): string {
  const selectColumns = client.selectColumns?.("TABLE_NAME").split("TABLE_NAME").map(singleQuote);
  const lacksColumn = selectColumns
    ? `ask ${selectColumns.join('"$1"')}';' >"$work/columns" && ! grep -iqw "$2" "$work/columns"`
    : "false";
  return `lacks_column() { ${lacksColumn}; }
require_unused() { # TABLE COLUMN WHERE
  ! has_table "$1" || lacks_column "$1" "$2" ||
    ask "SELECT CASE count(*) WHEN 0 THEN 'unused' ELSE '' END FROM $1 $3;" | grep -q unused ||
    stop "$1 holds another tool's history;" ${singleQuote(advice)}
}`;
}

function requireUnused(table: HistoryTable): string {
  const [column] = table.tool.history.columns;
  return `require_unused ${table.name} ${column} ${singleQuote(whereOf(table))}`;
}

/** Runs after `index`. `logged` is the number of migrations in the log. */
export function otherHistoryCheck(
  project: Project,
  { steps, logged, hasLoggedImport }: { steps: Step[]; logged: number; hasLoggedImport: boolean },
): string {
  const { command, client, client: { dialect, variable } } = project;
  const origins = readOrigins(steps.map(({ entry }) => entry));
  const [origin] = origins.values();
  // With more in the log than the initial migration, the script has checked that we have a history.
  if (!origin && logged > 1) return "";

  const url = Object.hasOwn(client.commands, command) ? "" : " --url URL";
  const byHand = "run the last line of each up file that it applied, then " +
    `${commandLine(project, "sync")} | sh`;
  const baseline = `record what it has with ${commandLine(project, `baseline NAME${url}`)}`;
  const takeOver = `run ${commandLine(project, `up --apply${url}`)} once, to take it over`;
  const convert = `its migrations would run again, so convert them with sql-migrate import FOLDER`;
  const advice = origin
    ? (variable ? takeOver : byHand)
    : `${variable ? `${convert}, or ${baseline}` : convert}; ${GO_ON}`;

  const own = origin && historyTableOf(origin, dialect);
  // dbmate and golang-migrate share a table's name.
  const tables = new Map(usualHistoryTables(dialect).map((table) => [table.name, table]));
  if (own) tables.set(own.name, own);
  const lines = [
    queryFunctions(project),
    checkFunctions(project, advice),
    `if ! grep -Fqv ${INIT_NAME} "$work/log"; then # We have no history here yet.`,
    ...[...tables.values()].map((table) => `  ${requireUnused(table)}`),
  ];
  const ids = [...origins.keys()].map(({ id }) => singleQuote(id));
  if (own && variable) {
    lines.push(
      "else # The other tool may have applied any that is not settled.",
      `  if has_table ${IMPORTED_TABLE}; then ask 'SELECT id FROM ${IMPORTED_TABLE} WHERE settled = 1;'; fi >"$work/seen"`,
      `  for key in ${ids.join(" ")}; do`,
      `    grep -Fxq "$key" "$work/keys" "$work/seen" || { ${requireUnused(own)}; break; }`,
      "  done",
    );
  }
  lines.push("fi");

  const made = hasLoggedImport ? [] : tablesMadeBy([...origins.keys()]);
  if (made.length > 0) {
    const problem = singleQuote(
      `, which these migrations make, but no history; ${variable ? baseline : byHand}; ${GO_ON}`,
    );
    const keys = dialect === unknown
      ? [...origins.keys()].map(({ recordedName }) => singleQuote(recordedName))
      : ids;
    lines.push(
      `if ! grep -Fxq -e ${
        keys.join(" -e ")
      } "$work/keys"; then # It has none of the imported ones.`,
      `  for table in ${made.join(" ")}; do`,
      `    if has_table "$table"; then stop "the database has the table $table"${problem}; fi`,
      "  done",
      "fi",
    );
  }
  return lines.join("\n");
}

/** Runs before a `down`. Otherwise `--apply` would take what is undone for applied, and not run it. */
export function settleImported(project: Project, steps: Step[]): string {
  const { dialect, variable } = project.client;
  const origins = readOrigins(steps.map(({ entry }) => entry));
  const [origin] = origins.values();
  // Without a variable there is no direct mode, and so nothing is ever taken over.
  if (!origin || !variable) return "";
  const marks = markStatements(dialect, [...origins.keys()].map(({ id }) => [id, true]));
  const sql = [CREATE_IMPORTED, ...marks].map((statement) => `${statement};`).join("\n");
  return `${queryFunctions(project)}
if has_table ${historyTableOf(origin, dialect).name}; then # Its rows stop counting for these.
  ask ${singleQuote(sql)} >/dev/null || stop 'cannot write to ${IMPORTED_TABLE}'
fi`;
}
