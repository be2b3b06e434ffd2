// What `up` and `down` share: print a script, or connect and run.
import { UsageError, wholeNumber } from "../../internal/cli/flags.ts";
import { print, say } from "../../internal/output.ts";
import { migrateDown, migrateUp } from "../migrate.ts";
import { loadMigrations } from "../migrations/folder.ts";
import { readLog } from "../migrations/log.ts";
import { migrationState, planSteps, type Selection } from "../migrations/plan.ts";
import { appendHistoryLines } from "../project/append_lines.ts";
import { type Project, readProject } from "../project/settings.ts";
import { migrationScript, type ScriptPlan } from "../script/render.ts";
import type { Direction } from "../sql/history_line.ts";
import { APPLY_FLAG, type Invocation } from "./command.ts";
import { CONNECTION_FLAGS, loggedOptionsOf, refuseConnectionFlags } from "./connection.ts";
import { closeLine, notify, showProgress } from "./report.ts";

export const RUN_FLAGS = {
  apply: APPLY_FLAG,
  only: { value: "NAME", help: "run this one migration" },
  "ignore-other-history": { help: "go on though the database has another tool's history" },
  ...CONNECTION_FLAGS,
} as const;

async function printScript(
  project: Project,
  direction: Direction,
  selection: Selection & Pick<ScriptPlan, "ignoreOtherHistory">,
): Promise<void> {
  const { folder, logFile, client: { dialect } } = project;
  let entries = loadMigrations(folder, notify);
  if (await appendHistoryLines(entries, dialect, notify)) entries = loadMigrations(folder);
  const rows = readLog(logFile);
  const steps = planSteps(direction, migrationState(entries, rows), selection, dialect);
  for (
    const { parsed: { file } } of steps.filter(({ parsed }) => parsed.file.encoding === "other")
  ) {
    notify(`${file.path} is not valid UTF-8; the client gets its bytes as they are`);
  }
  if (steps.length === 0) say(direction === "up" ? "# Already up-to-date" : "# Nothing to undo");
  const logged = new Set(rows.map(({ name }) => name)).size;
  const checksOrder = selection.only === undefined;
  const { ignoreOtherHistory } = selection;
  print(migrationScript(project, { direction, steps, logged, checksOrder, ignoreOtherHistory }));
}

export async function runMigrations(
  direction: Direction,
  { folder, flags, operands }: Invocation<typeof RUN_FLAGS>,
): Promise<void> {
  const { apply, only, "ignore-other-history": ignoreOtherHistory } = flags;
  const count = operands.map((text) => wholeNumber(direction, text, 1))[0];
  if (count && only !== undefined) throw new UsageError("give a number or --only, not both");
  if (!apply) {
    refuseConnectionFlags(flags, "--apply");
    return await printScript(readProject(folder), direction, { count, only, ignoreOtherHistory });
  }
  const project = readProject(folder);
  const options = {
    ...loggedOptionsOf(project, flags),
    count,
    only,
    ignoreOtherHistory,
    onProgress: showProgress,
  };
  await appendHistoryLines(loadMigrations(folder), project.client.dialect, notify);
  const done = await (direction === "up" ? migrateUp : migrateDown)(options).finally(closeLine);
  if (done.length === 0) say(direction === "up" ? "Already up-to-date" : "Nothing to undo");
}
