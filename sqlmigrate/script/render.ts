// Writes the POSIX scripts for `up`, `down` and `sync`.
import { shellWord, singleQuote } from "../../internal/shell_quote.ts";
import { STATE_TABLE } from "../sql/dialect.ts";
import { unknown } from "../databases/unknown/dialect.ts";
import { commandLine, type Project } from "../project/settings.ts";
import type { Step } from "../migrations/plan.ts";
import type { Direction } from "../sql/history_line.ts";
import { NO_TRANSACTION } from "../sql/parse_file.ts";
import { EDIT_FUNCTION } from "./edits.ts";
import { otherHistoryCheck, settleImported } from "./other_history.ts";
import { preamble } from "./preamble.ts";
import { type Wrapper, wrapperOf } from "./wrapper.ts";

export interface ScriptPlan {
  direction: Direction;
  steps: Step[];
  /** How many migrations the log had when the steps were planned. */
  logged: number;
  /** Whether to warn if the first step is not the migration applied last. */
  checksOrder: boolean;
  /** Leaves out the check for another tool's history. */
  ignoreOtherHistory?: boolean;
}

/** What `up | sh` is given when there is no plan, so that it fails too. */
export const FAILING_SCRIPT = `#!/bin/sh
echo 'sql-migrate: no script could be made, so nothing was run' >&2
exit 1`;

/** A checksum outlives a script's `down`, and must not meet the file when it is applied again. */
const FORGET_UNDONE = `DELETE FROM ${STATE_TABLE} ` +
  "WHERE unfinished IS NULL AND id NOT IN (SELECT id FROM _migrations);";

const LOOKUPS = String
  .raw`names() { sed 's/^#.*//; s/[[:space:]]#.*//; s/[[:space:]]*$//; s/.*[[:cntrl:]]//; s/^ *//; /^$/d' "$1"; }
index() { { echo; names "$work/log"; tr '\t' '\n' <"$work/log"; } >"$work/keys"; }
has() { grep -Fxq -e "$key" -e "$name" "$work/keys"; }`;

function frame(title: string, parts: string[]): string {
  return `#!/bin/sh
# sql-migrate ${title}
{ # The shell runs nothing until it has read the closing brace.
${parts.filter((part) => part !== "").join("\n\n")}
cat "$log"
}`;
}

/** A client in a container or on another host cannot read our files, so those are sent inline. */
function includeCommand(project: Project, steps: Step[]): string | undefined {
  const { command, folder, logFile, client } = project;
  const paths = [folder, logFile, ...steps.map(({ entry }) => entry.name)];
  const isLocal = /^(\S*\/)?(psql|sqlite3)\s/.test(command);
  return isLocal && !paths.some((path) => /['\\\n]/.test(path)) ? client.include : undefined;
}

function printLines(lines: string[]): string {
  return `printf '%s\\n' ${lines.map(singleQuote).join(" \\\n      ")}`;
}

/** The body of a function that runs `$file` in its wrapper. */
function wrapperBody({ before, after, sharesLine }: Wrapper, include: string | undefined): string {
  if (before.length + after.length === 0) return `run_client "$file"`;
  const parts = [
    sharesLine ? `printf %s ${singleQuote(before.join(" "))}` : printLines(before),
    include ? `printf "%s '%s'\\n" '${include}' "$file"` : `cat "$file" && echo`,
    ...after.length > 0 ? [printLines(after)] : [],
  ];
  return `{
    ${parts.join(" &&\n    ")}
  } >"$work/run.sql" && run_client "$work/run.sql"`;
}

/** One function for each distinct wrapper, and one line for each step. */
function renderSteps(
  project: Project,
  { direction, steps }: ScriptPlan,
): { functions: string[]; lines: string[]; edits: boolean } {
  const include = includeCommand(project, steps);
  const names = new Map<string, string>();
  let edits = false;
  const lines = steps.map((step) => {
    const wrapper = wrapperOf(step, project, include !== undefined);
    const kind = step.parsed.transaction ? "atomic" : "bare";
    const isTaken = [...names.values()].includes(kind);
    const how = names.getOrInsert(
      wrapperBody(wrapper, include),
      isTaken ? `${kind}_${names.size + 1}` : kind,
    );
    edits ||= wrapper.edit.length > 0;
    const key = project.client.dialect === unknown ? step.row.name : step.row.id;
    return [direction, how, key, step.entry.name, ...wrapper.edit].map(shellWord).join(" ");
  });
  const functions = [...names].map(([body, name]) => `${name}() {\n  ${body}\n}`);
  return { functions, lines, edits };
}

function stepFunction(direction: Direction, edits: boolean): string {
  const guard = direction === "up"
    ? `if has; then say "skipping $name, which the database already has"; return; fi`
    : `has || stop "the database does not have $name; make the script again"`;
  return `# ${direction} HOW ID NAME${edits ? " [EDIT]" : ""}
${direction}() {
  how=$1 key=$2 name=$3 file=$dir/$3.${direction}.sql
  ${guard}
  say "${direction} $name"
  printf '%s\\t%s\\n' "$key" "$name" >>"$work/ran"
  if ${edits ? `shift 3 && { [ $# -eq 0 ] || edit "$@"; } && ` : ""}"$how"; then return; fi
  case $how in
    atomic*) say "$dir/$name.${direction}.sql failed; if it cannot run in a transaction, add the line '${NO_TRANSACTION}'" ;;
    *) say "$dir/$name.${direction}.sql failed outside a transaction; undo what it did before the error" ;;
  esac
  save_log
  exit 1
}`;
}

/** Stops, with nothing changed, unless the database is what the plan assumed. */
function checks(project: Project, { direction, steps, logged, checksOrder }: ScriptPlan): string {
  const resync = singleQuote(`run ${commandLine(project, "sync")} | sh, and make the script again`);
  const repair = singleQuote(`run ${commandLine(project, "repair")} NAME --applied or --pending`);
  const first = singleQuote(steps[0]?.row.name ?? "");
  return [
    "read_history\nindex",
    ...project.client.selectUnfinished
      ? [
        `mark=$(sed -n 's/^#unfinished //p' "$work/rows")`,
        `[ -z "$mark" ] || stop "unfinished: $mark; finish or undo it by hand, then" ${repair}`,
      ]
      : [],
    `: >>"$log"`,
    `extra=$(names "$log" | grep -Fxv -f "$work/keys" | sed q)`,
    `[ -z "$extra" ] || stop "$log has $extra, but the database does not;" ${resync}`,
    `[ $(wc -l <"$work/log") ${direction === "up" ? "-ge" : "-eq"} ${logged} ] ||`,
    `  stop 'the database differs from the log that this script was made from;' ${resync}`,
    ...direction === "down" && checksOrder && steps.length > 0
      ? [
        `last=$(tr -d '\\r' <"$work/rows" | sed -n 's/^#last //p')`,
        `[ -z "$last" ] || [ "$last" = ${first} ] ||`,
        `  say undoing ${first}", the highest name, though $last was applied last; --only picks one by name"`,
      ]
      : [],
    `trap 'save_log; exit 130' HUP INT TERM`,
  ].join("\n");
}

/** Catches a client that exits with 0 after an error. */
function finalCheck(direction: Direction): string {
  return String.raw`index
while IFS=$(printf '\t') read -r key name; do
  ${direction === "up" ? "has" : "! has"} || stop "$name ran, but the history does not show it"
done <"$work/ran"`;
}

export function migrationScript(project: Project, plan: ScriptPlan): string {
  const { direction, steps } = plan;
  const { selectLast, selectUnfinished, dialect: { protectHistory } } = project.client;
  const notes: string[] = [];
  if (protectHistory) notes.push(`${protectHistory};`);
  if (direction === "down" && selectLast) notes.push(selectLast);
  if (selectUnfinished) notes.push(selectUnfinished);
  if (direction === "up" && selectUnfinished) notes.push(FORGET_UNDONE);
  const start = [`${preamble(project, notes)}\n${LOOKUPS}`];
  if (steps.length === 0) {
    const title = `${direction}: nothing to do; checks the log against the database`;
    return frame(title, [...start, checks(project, plan), `cat "$work/log" >"$log"`]);
  }
  const { functions, lines, edits } = renderSteps(project, plan);
  return frame(`${direction}: ${steps.length} to run, listed near the end`, [
    ...start,
    [...functions, ...edits ? [EDIT_FUNCTION] : [], stepFunction(direction, edits)].join("\n"),
    checks(project, plan),
    direction === "up" && !plan.ignoreOtherHistory
      ? otherHistoryCheck(project, steps, plan.logged)
      : "",
    direction === "down" ? settleImported(project, steps) : "",
    [`: >"$work/ran"`, ...lines].join("\n"),
    `save_log\n${finalCheck(direction)}`,
  ]);
}

export function syncScript(project: Project): string {
  return frame("sync: rewrites the log from the database", [preamble(project, []), "save_log"]);
}
