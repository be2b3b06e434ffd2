// What each command does, once its flags are read.
import {
  commandNamed,
  type FlagValues,
  helpText,
  UsageError,
  versionText,
  wholeNumber,
} from "../../internal/cli/flags.ts";
import { print, say } from "../../internal/output.ts";
import { baselineMigrations, repairMigration } from "../repair.ts";
import { withSession } from "../direct/session.ts";
import { readLog, writeLog } from "../migrations/log.ts";
import { listFolder, loadMigrations } from "../migrations/folder.ts";
import { type Project, readProject } from "../project/settings.ts";
import { getMigrationStatus, statusOf, verifyMigrations } from "../status.ts";
import { migrateDown, migrateUp } from "../migrate.ts";
import { planSteps, type Selection, standingOf } from "../migrations/plan.ts";
import { migrationScript, syncScript } from "../script/render.ts";
import type { Direction } from "../sql/history_line.ts";
import type { MigrationOptions, MigrationStatus } from "../types.ts";
import { appendHistoryLines } from "../project/append_lines.ts";
import { type CommandName, COMMANDS, PROGRAM } from "./commands.ts";
import { databaseUrl } from "./database_url.ts";
import { closeLine, notify, showList, showProgress, showSettings, showStatus } from "./report.ts";
import { create, init } from "./commands/init.ts";

export interface Call<Name extends CommandName> {
  folder: string;
  flags: FlagValues<(typeof COMMANDS)[Name]["flags"]>;
  operands: string[];
}

interface ConnectionFlags {
  url?: string;
  wait?: string;
}

function optionsOf(project: Project, { url, wait = "0" }: ConnectionFlags): MigrationOptions {
  return {
    migrations: project.folder,
    waitMs: wholeNumber("--wait", wait) * 1000,
    database: databaseUrl(project, url),
    onNotice: notify,
  };
}

function loggedOptionsOf(project: Project, flags: ConnectionFlags): MigrationOptions {
  return { ...optionsOf(project, flags), logFile: project.logFile };
}

function refuseConnectionFlags({ url, wait }: ConnectionFlags, needed: string): void {
  if ((url ?? wait) !== undefined) throw new UsageError(`--url and --wait need ${needed}`);
}

async function printScript(
  project: Project,
  direction: Direction,
  selection: Selection,
): Promise<void> {
  const { folder, logFile, client: { dialect } } = project;
  let entries = loadMigrations(folder, notify);
  if (await appendHistoryLines(entries, dialect, notify)) entries = loadMigrations(folder);
  const rows = readLog(logFile);
  const steps = planSteps(direction, standingOf(entries, rows), selection, dialect);
  for (
    const { recipe: { file } } of steps.filter(({ recipe }) => recipe.file.encoding === "other")
  ) {
    notify(`${file.path} is not valid UTF-8; the client gets its bytes as they are`);
  }
  if (steps.length === 0) say(direction === "up" ? "# Already up-to-date" : "# Nothing to undo");
  const logged = new Set(rows.map(({ name }) => name)).size;
  const checksOrder = selection.only === undefined;
  print(migrationScript(project, { direction, steps, logged, checksOrder }));
}

async function run(direction: Direction, { folder, flags, operands }: Call<"up">): Promise<void> {
  const { apply, only } = flags;
  const count = operands.map((text) => wholeNumber(direction, text, 1))[0];
  if (count && only !== undefined) throw new UsageError("give a number or --only, not both");
  if (!apply) {
    refuseConnectionFlags(flags, "--apply");
    return await printScript(readProject(folder), direction, { count, only });
  }
  const project = readProject(folder);
  const options = { ...loggedOptionsOf(project, flags), count, only, onProgress: showProgress };
  await appendHistoryLines(loadMigrations(folder), project.client.dialect, notify);
  const done = await (direction === "up" ? migrateUp : migrateDown)(options).finally(closeLine);
  if (done.length === 0) say(direction === "up" ? "Already up-to-date" : "Nothing to undo");
}

function statusByLog({ folder, logFile }: Project): MigrationStatus {
  return statusOf(standingOf(loadMigrations(folder, notify), readLog(logFile)), []);
}

async function status({ folder, flags }: Call<"status">): Promise<number> {
  if (!flags.live) refuseConnectionFlags(flags, "--live");
  const project = readProject(folder);
  const found = flags.live
    ? await getMigrationStatus(optionsOf(project, flags))
    : statusByLog(project);
  if (flags.json) print(JSON.stringify(found, null, 2));
  else {
    showSettings(project);
    showStatus(found);
  }
  return flags.check && found.pending.length + found.unfinished.length > 0 ? 1 : 0;
}

async function sync({ folder, flags }: Call<"sync">): Promise<void> {
  if (!flags.apply) refuseConnectionFlags(flags, "--apply");
  const project = readProject(folder);
  if (!flags.apply) return print(syncScript(project));
  await withSession(
    { ...optionsOf(project, flags), migrations: [] },
    { locks: true, ifAbsent: "empty" },
    ({ rows }) =>
      writeLog(project.logFile, rows).then(() => say(`${project.logFile} now has ${rows.length}`)),
  );
}

function list({ folder }: Call<"list">): void {
  readProject(folder);
  showList(listFolder(folder));
  loadMigrations(folder, notify);
}

async function verify({ folder, flags }: Call<"verify">): Promise<number> {
  const found = await verifyMigrations(optionsOf(readProject(folder), flags));
  const lines = Object.entries(found).flatMap(([kind, names]) =>
    names.map((name) => `${kind}: ${name}`)
  );
  if (flags.json) print(JSON.stringify(found, null, 2));
  else if (lines.length > 0) print(lines.join("\n"));
  else say("Every applied file is as it was");
  return lines.length > 0 ? 1 : 0;
}

async function baseline({ folder, flags, operands: [name] }: Call<"baseline">): Promise<void> {
  if (!name) throw new UsageError("baseline needs the name of the last migration to record");
  const names = await baselineMigrations({ ...loggedOptionsOf(readProject(folder), flags), name });
  say(names.map((name) => `recorded ${name}`).join("\n") || "Already recorded");
}

async function repair({ folder, flags, operands: [name] }: Call<"repair">): Promise<void> {
  if (!name || !flags.applied === !flags.pending) {
    throw new UsageError("repair needs a migration's name, and one of --applied and --pending");
  }
  const state = flags.applied ? "applied" : "pending";
  const options = loggedOptionsOf(readProject(folder), flags);
  say(`${await repairMigration({ ...options, name, state })} is now ${state}`);
}

function help({ operands: [name] }: Call<"help">): void {
  print(helpText(name ? COMMANDS[commandNamed(name, COMMANDS)] : PROGRAM));
}

/** Each command's action, which may return an exit code, and the most operands that it takes. */
export const ACTIONS: {
  [Name in CommandName]: [(call: Call<Name>) => void | Promise<number | void>, number];
} = {
  init: [({ folder, flags }) => init(folder, flags["sql-command"], flags["migrations-log"]), 0],
  create: [({ folder, operands }) => create(readProject(folder), operands), Infinity],
  up: [(call) => run("up", call), 1],
  down: [(call) => run("down", call), 1],
  status: [status, 0],
  sync: [sync, 0],
  list: [list, 0],
  verify: [verify, 0],
  baseline: [baseline, 1],
  repair: [repair, 1],
  help: [help, 1],
  version: [() => print(versionText(PROGRAM.name)), 0],
};
