// Where a release's database is.
import { encodeHex } from "@std/encoding/hex";
import { invalid } from "../project/json_keys.ts";
import type { Project } from "../project/project_file.ts";
import type { Variables } from "./release.ts";

export interface Database {
  url: string;
  /** SQLite's file. A server has none. */
  file?: string;
}

const SERVER_URL = /^(postgres(ql)?|mysql|mariadb):\/\//i;
/** The parameters that say where a database is, and not how to talk to it. */
const PLACE_PARAMETER = /^(host|hostaddr|port|dbname|socket|options|schema|search_path)=/;

export function sqliteAt(file: string): Database {
  return { url: `file:${encodeURIComponent(file)}`, file };
}

/** A database's file, and those that SQLite keeps beside it. */
export function sqliteFiles(file: string): string[] {
  return ["", "-wal", "-shm", "-journal"].map((suffix) => file + suffix);
}

export function databaseOf(
  { sqlite, migrations }: Project,
  { DATABASE_URL: url }: Variables,
  data: string,
): Database | undefined {
  if (sqlite && url !== undefined) {
    invalid(
      '"sqlite" stands beside the secret DATABASE_URL, with which a rehearsal could reach live ' +
        "data; have the app read SQLITE_PATH, and run: smallops secrets unset DATABASE_URL",
    );
  }
  if (sqlite) return sqliteAt(`${data}/${sqlite}`);
  if (url && SERVER_URL.test(url)) return { url };
  if (!migrations && !/^(sqlite3?|file):/i.test(url ?? "")) return undefined;
  invalid(
    'the database is not named; set "sqlite" to a file\'s name, or give the URL of Postgres or ' +
      "MySQL to: smallops secrets set DATABASE_URL",
  );
}

export async function digestOf(value: unknown): Promise<string> {
  const bytes = new TextEncoder().encode(JSON.stringify(value));
  return encodeHex(await crypto.subtle.digest("SHA-256", bytes)).slice(0, 32);
}

/** What stays the same while a database stays where it is, through new passwords and TLS settings. */
export function addressOf({ url, file }: Database, secrets: Variables): Promise<string> {
  if (file) return digestOf(file.split("/").at(-1));
  const [place, query = ""] = url.replace(SERVER_URL, "").replace(/^.*@/s, "").split("?");
  const parameters = query.split("&").filter((pair) => PLACE_PARAMETER.test(pair)).sort();
  return digestOf([place, parameters, secrets.PGHOST, secrets.PGPORT, secrets.PGDATABASE]);
}
