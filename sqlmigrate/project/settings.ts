// A folder that `init` made, with the two settings at the top of its first migration.
import { isAbsolute, join } from "../../internal/path.ts";
import { shellWord } from "../../internal/shell_quote.ts";
import { statIfPresent } from "../../internal/stat.ts";
import { unknown } from "../databases/unknown/dialect.ts";
import { MigrationError } from "../error.ts";
import { clientOf, expandAlias } from "../databases/clients.ts";
import type { Client } from "../databases/common/client.ts";
import { splitSql } from "../sql/split.ts";
import { INIT_NAME, pathIn } from "../migrations/folder.ts";
import { readSqlFile } from "../sql/sql_file.ts";

export const DEFAULT_FOLDER = "./sql/migrations";
export const QUERY_FILE = "_migrations.sql";

export interface Project {
  folder: string;
  /** The `sql_command` setting. */
  command: string;
  /** The `migrations_log` setting, and the place that it stands for. */
  logSetting: string;
  logFile: string;
  client: Client;
  /** What `_migrations.sql` holds, if someone has changed it. */
  customQuery?: string;
}

/** A path that no program can take for a flag or a command's name. */
export function explicitPath(path: string): string {
  const trimmed = path.replace(/(?<=.)\/+$/, "");
  return isAbsolute(trimmed) || /^\.\.?(\/|$)/.test(trimmed) ? trimmed : `./${trimmed}`;
}

/** A command for the user to type. */
export function commandLine({ folder }: { folder: string }, command: string): string {
  return `sql-migrate ${folder === DEFAULT_FOLDER ? "" : `-d ${shellWord(folder)} `}${command}`;
}

/** Where a log belongs that does not exist yet. The Go tool wrote paths without a leading `./`. */
export function newLogPlace(folder: string, setting: string): string {
  return explicitPath(/^\.\.?\//.test(setting) ? join(folder, setting) : setting);
}

function findLog(folder: string, setting: string): string {
  const found = isAbsolute(setting)
    ? setting
    : [join(folder, setting), setting].find(statIfPresent);
  return found === undefined ? newLogPlace(folder, setting) : explicitPath(found);
}

function readCustomQuery(folder: string, { dialect }: Client): string | undefined {
  const path = pathIn(folder, QUERY_FILE);
  if (!statIfPresent(path)) return undefined;
  const { text: sql } = readSqlFile(path);
  // The file that `init` wrote, which is not worth warming up the splitter for.
  if (sql.replace(/^--.*/gm, "").trim() === dialect.selectLog) return undefined;
  const { statements } = splitSql(sql, dialect.syntax);
  const query = statements.map(({ text, isCommand }) => isCommand ? text : `${text};`).join("\n");
  // The names-only query is what early versions of the Go tool wrote for every database.
  return ["", dialect.selectLog, unknown.selectLog].includes(query) ? undefined : query;
}

export function readProject(folder: string): Project {
  const file = pathIn(folder, `${INIT_NAME}.up.sql`);
  if (!statIfPresent(file)) {
    const problem = `there is no ${file}; run ${commandLine({ folder }, "init")}, or pass -d DIR` +
      "; to convert another tool's migrations, run sql-migrate import FOLDER";
    throw new MigrationError("not-found", problem);
  }
  const { text } = readSqlFile(file);
  function setting(name: string): string {
    const lines = text.matchAll(new RegExp(`^[ \\t]*--[ \\t]*${name}:(.*)`, "gim"));
    const value = [...lines].at(-1)?.[1]?.trim();
    if (value) return value;
    throw new MigrationError("invalid-migration", `add the line "-- ${name}: VALUE"`, { file });
  }

  const command = expandAlias(setting("sql_command"));
  if (!command.includes("%s")) {
    throw new MigrationError("invalid-migration", "sql_command needs a %s for the file", { file });
  }
  const logSetting = setting("migrations_log");
  const client = clientOf(command);
  const logFile = findLog(folder, logSetting);
  return {
    folder,
    command,
    logSetting,
    logFile,
    client,
    customQuery: readCustomQuery(folder, client),
  };
}
