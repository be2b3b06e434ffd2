import { UsageError } from "../../../internal/cli/flags.ts";
import { say } from "../../../internal/output.ts";
import { join } from "../../../internal/path.ts";
import { statIfPresent } from "../../../internal/stat.ts";
import { clientOf, expandAlias } from "../../databases/clients.ts";
import { MigrationError } from "../../error.ts";
import { INIT_NAME, pathIn } from "../../migrations/folder.ts";
import {
  commandLine,
  newLogPlace,
  type Project,
  QUERY_FILE,
  readProject,
} from "../../project/settings.ts";
import { standardLiteral } from "../../sql/dialect.ts";
import { historyStatement, LAST_LINE_NOTE } from "../../sql/history_line.ts";
import { defineCommand, FOLDER_FLAGS } from "../command.ts";
import { provide } from "../provide.ts";

const INIT_ROW = { id: "00000001", name: INIT_NAME };

function refuseChange(project: Project, command?: string, log?: string): void {
  const [flag, stored] = command !== undefined && command !== project.command
    ? ["--sql-command", "sql_command"]
    : log !== undefined && join(log) !== join(project.logSetting)
    ? ["--migrations-log", "migrations_log"]
    : [];
  if (!flag) return;
  const file = pathIn(project.folder, `${INIT_NAME}.up.sql`);
  const problem = `${flag} differs from the ${stored} set here; drop the flag, or edit the setting`;
  throw new MigrationError("invalid-option", problem, { file });
}

async function initFolder(folder: string, alias?: string, log?: string): Promise<void> {
  const command = expandAlias(alias?.trim() || "psql");
  if (!command.includes("%s")) {
    const stock = "psql, mariadb, mysql, sqlite, sqlcmd";
    throw new UsageError(`--sql-command takes ${stock}, or a command with %s for the file`);
  }
  if (/[\r\n]/.test(command + log)) throw new UsageError("a setting has to fit on one line");

  const upFile = pathIn(folder, `${INIT_NAME}.up.sql`);
  const stored = statIfPresent(upFile) ? readProject(folder) : undefined;
  if (stored) refuseChange(stored, alias && command, log);
  const { dialect } = stored?.client ?? clientOf(command);
  // Without its `./`, the setting would be read as one of the Go tool's.
  const logSetting = log?.replace(/^(?!\.\.?\/|\/|\w:|$)/, "./") || "../migrations.log";

  await provide(
    upFile,
    `-- Settings, which sql-migrate reads on every run
-- sql_command: ${command}
-- migrations_log: ${logSetting}

${dialect.createHistory};

${LAST_LINE_NOTE}
${historyStatement("up", INIT_ROW, standardLiteral)};
`,
  );
  await provide(
    pathIn(folder, `${INIT_NAME}.down.sql`),
    `${
      historyStatement("down", INIT_ROW, standardLiteral)
    };\n\nDROP TABLE IF EXISTS _migrations;\n`,
  );
  await provide(
    pathIn(folder, QUERY_FILE),
    `-- Prints the lines of the log\n${dialect.selectLog}\n`,
  );
  await provide(stored?.logFile ?? newLogPlace(folder, logSetting), "");
  if (stored) return;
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
  flags: {
    "sql-command": {
      value: "CLIENT",
      help: "psql (default), mariadb, mysql, sqlite, sqlcmd, or a command with %s for the file",
    },
    "migrations-log": { value: "PATH", help: "the log, relative to DIR (../migrations.log)" },
    ...FOLDER_FLAGS,
  },
  examples: [
    "sql-migrate init --sql-command sqlite",
    "sql-migrate init --sql-command 'docker exec -i db psql -U app < %s'",
  ],
  maxOperands: 0,
  run: ({ folder, flags }) => initFolder(folder, flags["sql-command"], flags["migrations-log"]),
});
