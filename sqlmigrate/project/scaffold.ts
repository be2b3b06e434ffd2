// The files of an initialised folder, which `init` and `import` both make.
import { join } from "../../internal/path.ts";
import { statIfPresent } from "../../internal/stat.ts";
import { clientOf, expandAlias } from "../databases/clients.ts";
import { MigrationError } from "../error.ts";
import { pathIn } from "../migrations/folder.ts";
import { INIT_NAME } from "../migrations/order.ts";
import { standardLiteral } from "../sql/dialect.ts";
import { historyStatement, LAST_LINE_NOTE } from "../sql/history_line.ts";
import { newLogPlace, type Project, QUERY_FILE, readProject } from "./settings.ts";

/** The settings that the user gave. */
export interface WantedSettings {
  command?: string;
  log?: string;
}

export interface Scaffold {
  /** The `sql_command` setting. */
  command: string;
  /** Whether the folder has no settings yet. */
  isNew: boolean;
  /** Each file's path and content. One that exists is to be left as it is. */
  files: Map<string, string>;
}

const INIT_ROW = { id: "00000001", name: INIT_NAME };

function refuseChange(stored: Project, { command, log }: WantedSettings, file: string): void {
  function refuse(flag: string, setting: string): never {
    const problem = `${flag} differs from the ${setting} set here; ` +
      "drop the flag, or edit the setting";
    throw new MigrationError("invalid-option", problem, { file });
  }
  if (command !== undefined && command !== stored.command) refuse("--sql-command", "sql_command");
  if (log !== undefined && join(log) !== join(stored.logSetting)) {
    refuse("--migrations-log", "migrations_log");
  }
}

/** `defaultAlias` names the client of a new folder, if the user has not. */
export function scaffoldOf(
  folder: string,
  wanted: WantedSettings,
  defaultAlias = "psql",
): Scaffold {
  const upFile = pathIn(folder, `${INIT_NAME}.up.sql`);
  const stored = statIfPresent(upFile) ? readProject(folder) : undefined;
  if (stored) refuseChange(stored, wanted, upFile);
  const command = stored?.command ?? wanted.command ?? expandAlias(defaultAlias);
  const { dialect } = clientOf(command);
  // Without its `./`, the setting would be read as one of the Go tool's.
  const logSetting = wanted.log?.replace(/^(?!\.\.?\/|\/|\w:|$)/, "./") || "../migrations.log";

  const up = `-- Settings, which sql-migrate reads on every run
-- sql_command: ${command}
-- migrations_log: ${logSetting}

${dialect.createHistory};

${LAST_LINE_NOTE}
${historyStatement("up", INIT_ROW, standardLiteral)};
`;
  const down = `${historyStatement("down", INIT_ROW, standardLiteral)};

DROP TABLE IF EXISTS _migrations;
`;
  const files = new Map([
    [upFile, up],
    [pathIn(folder, `${INIT_NAME}.down.sql`), down],
    [pathIn(folder, QUERY_FILE), `-- Prints the lines of the log\n${dialect.selectLog}\n`],
    [stored?.logFile ?? newLogPlace(folder, logSetting), ""],
  ]);
  return { command, isNew: !stored, files };
}
