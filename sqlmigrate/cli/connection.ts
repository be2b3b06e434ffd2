// The flags of the commands that connect, and the library's options that they stand for.
import { type FlagValues, oneOf, UsageError, wholeNumber } from "../../internal/cli/flags.ts";
import { ENV_FORMATS } from "../../internal/env_file.ts";
import type { Project } from "../project/settings.ts";
import type { MigrationOptions } from "../types.ts";
import { FOLDER_FLAGS } from "./command.ts";
import { databaseUrl } from "./database_url.ts";
import { notify } from "./report.ts";

export const CONNECTION_FLAGS = {
  ...FOLDER_FLAGS,
  url: {
    value: "URL",
    help: "the database, in place of PG_URL, MY_CNF, SQLITE_PATH or DATABASE_URL",
  },
  wait: { value: "SECONDS", help: "keep trying a database that is still starting" },
  "env-format": {
    value: "FORMAT",
    choices: ENV_FORMATS,
    help: "read .env as sh or as dotenv does, where they differ",
  },
} as const;

type ConnectionFlags = FlagValues<typeof CONNECTION_FLAGS>;

export function optionsOf(project: Project, flags: ConnectionFlags): MigrationOptions {
  const { url, wait = "0", "env-format": format } = flags;
  const envFormat = format === undefined ? undefined : oneOf("--env-format", format, ENV_FORMATS);
  return {
    migrations: project.folder,
    waitMs: wholeNumber("--wait", wait) * 1000,
    database: databaseUrl(project, url, envFormat),
    onNotice: notify,
  };
}

export function loggedOptionsOf(project: Project, flags: ConnectionFlags): MigrationOptions {
  return { ...optionsOf(project, flags), logFile: project.logFile };
}

/** `others` are the command's own flags that also mean nothing without a connection. */
export function refuseConnectionFlags(
  flags: Record<string, unknown>,
  needed: string,
  others: string[] = [],
): void {
  const given = ["url", "wait", "env-format", ...others].find((name) =>
    flags[name] !== undefined && flags[name] !== false
  );
  if (given) throw new UsageError(`--${given} needs ${needed}`);
}
