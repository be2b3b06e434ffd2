// Plans `up`, `down` or `redo` from the log, and prints the script.
import { print, say } from "../../internal/output.ts";
import { loadMigrations } from "../migrations/folder.ts";
import { readLog } from "../migrations/log.ts";
import { migrationState, planSteps, type Selection } from "../migrations/plan.ts";
import { appendHistoryLines } from "../project/append_lines.ts";
import type { Project } from "../project/settings.ts";
import { planRedo } from "../redo.ts";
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

export async function printScript(
  project: Project,
  action: Action,
  selection: Selection & Pick<ScriptPlan, "ignoreOtherHistory">,
): Promise<void> {
  const { folder, logFile, client: { dialect } } = project;
  let entries = loadMigrations(folder, notify);
  if (await appendHistoryLines(entries, dialect, notify)) entries = loadMigrations(folder);
  const rows = readLog(logFile);
  const state = migrationState(entries, rows);
  const logged = new Set(rows.map(({ name }) => name)).size;

  function scriptOf(plan: Omit<ScriptPlan, "checksOrder">): string {
    for (const { parsed: { file } } of plan.steps) {
      if (file.encoding !== "other") continue;
      notify(`${file.path} is not valid UTF-8; the client gets its bytes as they are`);
    }
    if (plan.steps.length === 0) say(`# ${NOTHING_TO_DO[action]}`);
    const { only, ignoreOtherHistory } = selection;
    return migrationScript(project, {
      ignoreOtherHistory,
      checksOrder: only === undefined,
      ...plan,
    });
  }

  if (action !== "redo") {
    const steps = planSteps(action, state, selection, dialect);
    return print(scriptOf({ direction: action, steps, logged }));
  }
  const { down, up } = planRedo(state, selection, dialect);
  const undoing = scriptOf({ direction: "down", steps: down, logged });
  if (up.length === 0) return print(undoing);
  // The first half has looked for another tool's history, and may leave ours empty.
  const applying = scriptOf({
    direction: "up",
    steps: up,
    logged: logged - up.length,
    ignoreOtherHistory: true,
  });
  print(redoScript(undoing, applying));
}
