import { type FlagValues, UsageError } from "../../../internal/cli/flags.ts";
import { say } from "../../../internal/output.ts";
import { clientOf, expandAlias } from "../../databases/clients.ts";
import { ignoreLog } from "../../project/ignore_log.ts";
import { scaffoldOf, type WantedSettings } from "../../project/scaffold.ts";
import { commandLine, readProject } from "../../project/settings.ts";
import { defineCommand, FOLDER_FLAGS } from "../command.ts";
import { provide } from "../provide.ts";

export const SETTINGS_FLAGS = {
  "sql-command": {
    value: "CLIENT",
    help: "psql (default), mariadb, mysql, sqlite, sqlcmd, or a command with %s for the file",
    choices: ["psql", "mariadb", "mysql", "sqlite", "sqlcmd"],
  },
  "migrations-log": { value: "PATH", help: "the log, relative to DIR (../migrations.log)" },
  ...FOLDER_FLAGS,
} as const;

/** The settings that the flags ask for. */
export function settingsOf(flags: FlagValues<typeof SETTINGS_FLAGS>): WantedSettings {
  const { "sql-command": alias, "migrations-log": log } = flags;
  const command = alias?.trim() ? expandAlias(alias.trim()) : undefined;
  if (command?.includes("%s") === false) {
    const stock = SETTINGS_FLAGS["sql-command"].choices.join(", ");
    throw new UsageError(`--sql-command takes ${stock}, or a command with %s for the file`);
  }
  if (/[\r\n]/.test(`${command}${log}`)) throw new UsageError("a setting has to fit on one line");
  return { command, log };
}

async function initFolder(folder: string, wanted: WantedSettings): Promise<void> {
  const { command, isNew, files } = scaffoldOf(folder, wanted);
  for (const [path, content] of files) await provide(path, content);
  if (!isNew) return;
  const gitignore = ignoreLog(readProject(folder));
  if (gitignore) say(`   ignored the log in ${gitignore}, since every run rewrites it`);
  const { variable } = clientOf(command);
  const setUp = variable && command.includes(variable)
    ? `set ${variable} here or in .env, and `
    : "";
  say(`Next, ${setUp}run: ${commandLine({ folder }, "up")} | sh`);
}

export const init = defineCommand({
  name: "sql-migrate init",
  usage: "[options]",
  about: "Makes the folder, its first migration and the log.",
  flags: SETTINGS_FLAGS,
  examples: [
    "sql-migrate init --sql-command sqlite",
    "sql-migrate init --sql-command 'docker exec -i db psql -U app < %s'",
  ],
  maxOperands: 0,
  run: ({ folder, flags }) => initFolder(folder, settingsOf(flags)),
});
