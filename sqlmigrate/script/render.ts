// Writes the POSIX scripts for `up`, `down` and `sync`.
import { shellWord, singleQuote } from "../../internal/shell_quote.ts";
import { unknown } from "../databases/unknown/dialect.ts";
import type { Project } from "../project/settings.ts";
import type { MigrationEntry } from "../migrations/folder.ts";
import { REPEAT_LINE } from "../migrations/log.ts";
import type { Job, Step } from "../migrations/plan.ts";
import type { Direction } from "../sql/history_line.ts";
import { NO_TRANSACTION } from "../sql/parse_file.ts";
import { otherSchemaQuery } from "../takeover/other_schemas.ts";
import { clashChecks, historyChecks, orderCheck } from "./checks.ts";
import { FORGET_UNDONE, keepsChecksums, saveChecksumsFunction } from "./checksums.ts";
import { EDIT_FUNCTION } from "./edits.ts";
import { otherHistoryCheck, settleImported } from "./other_history.ts";
import { preamble } from "./preamble.ts";
import { type Wrapper, wrapperOf } from "./wrapper.ts";

export interface ScriptPlan {
  direction: Direction;
  steps: Job[];
  /** The files that are to be applied, or that match a row of the log only in part. */
  checksums: Map<MigrationEntry, string>;
  /** Whether the log has an imported migration of this folder. */
  hasLoggedImport: boolean;
  /** How many migrations the log had when the steps were planned. */
  logged: number;
  /** What to do if a migration would be undone before one that was applied after it. */
  orderCheck?: "warn" | "refuse";
  /** Leaves out the check for another tool's history. */
  ignoreOtherHistory?: boolean;
}

/** What `up | sh` is given when there is no plan, so that it fails too. */
export const FAILING_SCRIPT = `#!/bin/sh
echo 'sql-migrate: no script could be made, so nothing was run' >&2
exit 1`;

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
    const { entry, row, checksum } = step;
    const key = project.client.dialect === unknown ? row.name : row.id;
    const call = entry.isRepeatable ? ["repeatable", how, checksum] : [direction, how, key];
    return [...call, entry.name, ...wrapper.edit].map(shellWord).join(" ");
  });
  const functions = [...names].map(([body, name]) => `${name}() {\n  ${body}\n}`);
  return { functions, lines, edits };
}

function stepFunction(
  direction: Direction,
  { client: { dialect } }: Project,
  { edits, savesChecksums }: { edits: boolean; savesChecksums: boolean },
): string {
  // Where a transaction has checks, running without one would only get round them.
  const ifAtomic = dialect.transactions?.checks
    ? ", and was rolled back"
    : `; if it cannot run in a transaction, add the line '${NO_TRANSACTION}'`;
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
    atomic*) say "$dir/$name.${direction}.sql failed${ifAtomic}" ;;
    *) say "$dir/$name.${direction}.sql failed outside a transaction; undo what it did before the error" ;;
  esac
  ${savesChecksums ? "save_checksums; " : ""}save_log
  exit 1
}`;
}

/** It skips a file whose checksum the database has, so a saved script can be run again. */
const REPEAT_FUNCTION = `# repeatable HOW CHECKSUM NAME [EDIT]
repeatable() {
  how=$1 name=$3 file=$dir/$3.sql
  if grep -Fxq "${REPEAT_LINE}$2 $name" "$work/rows"; then return; fi
  say "up $name"
  if shift 3 && { [ $# -eq 0 ] || edit "$@"; } && "$how"; then return; fi
  save_log
  stop "$dir/$name.sql failed"
}`;

/** Catches a client that exits with 0 after an error. */
function finalCheck(direction: Direction): string {
  return String.raw`index
while IFS=$(printf '\t') read -r key name; do
  ${direction === "up" ? "has" : "! has"} || stop "$name ran, but the history does not show it"
done <"$work/ran"`;
}

/** The preamble, with all that is read along with the history. */
function opening(project: Project, { direction, steps, ignoreOtherHistory }: ScriptPlan): string {
  const { dialect, selectApplied, selectChecksums, selectStoppedRestore, selectUnfinished } =
    project.client;
  const notes = [
    dialect.protectHistory && `${dialect.protectHistory};`,
    selectApplied,
    selectChecksums,
    selectUnfinished,
    direction === "up" && selectUnfinished ? FORGET_UNDONE : undefined,
  ].filter((query) => query !== undefined);
  const otherSchema = !ignoreOtherHistory && project.customQuery === undefined &&
    otherSchemaQuery(dialect, steps.map(({ entry }) => entry), "#refused ");
  const refusals = [otherSchema ? `${otherSchema};` : [], selectStoppedRestore ?? []].flat();
  return `${preamble(project, notes, refusals)}\n${LOOKUPS}`;
}

export function migrationScript(project: Project, plan: ScriptPlan): string {
  const { direction, steps, checksums, logged, orderCheck: order } = plan;
  const checks = [
    historyChecks(project, direction, logged),
    project.client.selectApplied && checksums.size > 0 ? clashChecks(checksums) : "",
  ];
  if (steps.length === 0) {
    const title = `${direction}: nothing to do; checks the log against the database`;
    return frame(title, [opening(project, plan), ...checks, "write_log"]);
  }

  const { functions, lines, edits } = renderSteps(project, plan);
  const once = steps.filter(({ entry }) => !entry.isRepeatable);
  const hasRepeats = once.length < steps.length;
  const savesChecksums = direction === "up" && keepsChecksums(project);
  if (edits) functions.push(EDIT_FUNCTION);
  if (savesChecksums) functions.push(saveChecksumsFunction(project));
  functions.push(stepFunction(direction, project, { edits, savesChecksums }));
  if (hasRepeats) functions.push(REPEAT_FUNCTION);
  // Before the repeatable files, which need the table that it makes.
  if (savesChecksums) lines.splice(once.length, 0, "save_checksums");
  return frame(`${direction}: ${steps.length} to run, listed near the end`, [
    opening(project, plan),
    functions.join("\n"),
    ...checks,
    direction === "up" && !plan.ignoreOtherHistory ? otherHistoryCheck(project, plan) : "",
    direction === "down" && order ? orderCheck(steps, order === "refuse") : "",
    direction === "down" ? settleImported(project, steps) : "",
    [`trap 'save_log; exit 130' HUP INT TERM`, `: >"$work/ran"`, ...lines].join("\n"),
    `save_log\n${finalCheck(direction)}`,
  ]);
}

export function syncScript(project: Project): string {
  return frame("sync: rewrites the log from the database", [preamble(project, []), "save_log"]);
}
