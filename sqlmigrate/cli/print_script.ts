// Plans `up`, `down` or `redo` from the log, and prints the script.
import { print, say } from "../../internal/output.ts";
import { checksumOf } from "../migrations/checksum.ts";
import { loadMigrations, type MigrationEntry } from "../migrations/folder.ts";
import { readLog } from "../migrations/log.ts";
import { readOrigins } from "../migrations/origin.ts";
import { someOf } from "../migrations/other_tools.ts";
import { planSteps, type Selection, type Step, withChecksums } from "../migrations/plan.ts";
import { migrationState } from "../migrations/state.ts";
import { appendHistoryLines } from "../project/append_lines.ts";
import type { Project } from "../project/settings.ts";
import { planRedo } from "../redo.ts";
import { keepsChecksums } from "../script/checksums.ts";
import { migrationScript, type ScriptPlan } from "../script/render.ts";
import { notify } from "./report.ts";

export const NOTHING_TO_DO = {
  up: "Already up-to-date",
  down: "Nothing to undo",
  redo: "Nothing to redo",
};

export type Action = keyof typeof NOTHING_TO_DO;

/** Each half checks the log and rewrites it, and only the second prints it. */
function redoScript(down: string, up: string): string {
  return `#!/bin/sh
# sql-migrate redo: a script that undoes, and then one that applies
{
set -e
(
${down}
) >/dev/null
(
${up}
)
}`;
}

/** The steps that a script can run, with a notice of what it cannot do. */
function runnableSteps(project: Project, steps: Step[]): Step[] {
  for (const { parsed: { file } } of steps) {
    if (file.encoding !== "other") continue;
    notify(`${file.path} is not valid UTF-8; the client gets its bytes as they are`);
  }
  const repeats = steps.filter(({ entry }) => entry.isRepeatable);
  if (repeats.length === 0 || keepsChecksums(project)) return steps;
  notify(
    `the script cannot run ${someOf(repeats.map(({ parsed }) => parsed.file.path))}, since with ` +
      "this client or log query it keeps no checksums; run that by hand whenever it changes",
  );
  return steps.filter((step) => !repeats.includes(step));
}

export async function printScript(
  project: Project,
  action: Action,
  selection: Selection & Pick<ScriptPlan, "ignoreOtherHistory">,
): Promise<void> {
  const { folder, logFile, client: { dialect } } = project;
  let entries = loadMigrations(folder, notify);
  if (await appendHistoryLines(entries, dialect, notify)) entries = loadMigrations(folder);
  const { rows } = readLog(logFile);
  // The script itself skips the repeatable files that have not changed.
  const state = await migrationState(entries, { rows, repeats: new Map() });
  const logged = new Set(rows.map(({ name }) => name)).size;
  const hasLoggedImport = readOrigins(state.applied.flatMap(({ entry }) => entry ?? [])).size > 0;
  const { only, ignoreOtherHistory } = selection;
  const orderCheck = only !== undefined ? undefined : action === "redo" ? "refuse" : "warn";

  async function scriptOf(
    plan: Pick<ScriptPlan, "direction" | "logged" | "ignoreOtherHistory">,
    planned: Step[],
  ): Promise<string> {
    const steps = await withChecksums(runnableSteps(project, planned));
    if (steps.length === 0) say(`# ${NOTHING_TO_DO[action]}`);
    const checksums = new Map<MigrationEntry, string>();
    for (const { entry } of state.partialMatches) {
      checksums.set(entry, await checksumOf(entry.up.text));
    }
    for (const { direction, entry, checksum } of steps) {
      if (direction === "up" && !entry.isRepeatable) checksums.set(entry, checksum);
    }
    return migrationScript(project, { ...plan, steps, checksums, hasLoggedImport, orderCheck });
  }

  if (action !== "redo") {
    const steps = planSteps(action, state, selection, dialect);
    return print(await scriptOf({ direction: action, logged, ignoreOtherHistory }, steps));
  }
  const { down, up } = planRedo(state, selection, dialect);
  const undoing = await scriptOf({ direction: "down", logged, ignoreOtherHistory }, down);
  if (up.length === 0) return print(undoing);
  // The first half has looked for another tool's history, and may leave ours empty.
  const applying = await scriptOf({
    direction: "up",
    logged: logged - up.length,
    ignoreOtherHistory: true,
  }, up);
  print(redoScript(undoing, applying));
}
