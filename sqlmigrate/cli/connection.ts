// The flags of the commands that connect, and the library's options that they stand for.
import { type FlagValues, UsageError, wholeNumber } from "../../internal/cli/flags.ts";
import type { Project } from "../project/settings.ts";
import type { MigrationOptions } from "../types.ts";
import { FOLDER_FLAGS } from "./command.ts";
import { databaseUrl } from "./database_url.ts";
import { notify } from "./report.ts";

export const CONNECTION_FLAGS = {
  ...FOLDER_FLAGS,
  url: { value: "URL", help: "the database, in place of PG_URL, MY_CNF or SQLITE_PATH" },
  wait: { value: "SECONDS", help: "keep trying a database that is still starting" },
} as const;

type ConnectionFlags = FlagValues<typeof CONNECTION_FLAGS>;

export function optionsOf(
  project: Project,
  { url, wait = "0" }: ConnectionFlags,
): MigrationOptions {
  return {
    migrations: project.folder,
    waitMs: wholeNumber("--wait", wait) * 1000,
    database: databaseUrl(project, url),
    onNotice: notify,
  };
}

export function loggedOptionsOf(project: Project, flags: ConnectionFlags): MigrationOptions {
  return { ...optionsOf(project, flags), logFile: project.logFile };
}

export function refuseConnectionFlags({ url, wait }: ConnectionFlags, needed: string): void {
  if ((url ?? wait) !== undefined) throw new UsageError(`--url and --wait need ${needed}`);
}
