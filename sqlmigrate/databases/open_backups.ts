// Picks the way to back up and restore for a URL. None is loaded until it is needed.
import { reasonOf } from "../../internal/message.ts";
import { MigrationError } from "../error.ts";
import type { MigrationOptions } from "../types.ts";
import type { Backups } from "./common/backups.ts";
import { connect, dialectOfUrl } from "./connect.ts";

type Options = Pick<MigrationOptions, "database" | "waitMs" | "signal" | "onNotice">;

/** What Postgres and MySQL answer for a database that does not exist. */
const NO_SUCH_DATABASE = ["3D000", "ER_BAD_DB_ERROR"];

async function open(options: Options): Promise<Backups> {
  const { database } = options;
  if (typeof database !== "string" && !(database instanceof URL)) {
    throw new MigrationError("invalid-option", "database takes a URL here, and not a connection");
  }
  const url = String(database);
  if (dialectOfUrl(url) === "SQLite") {
    return new (await import("./sqlite/backups.ts")).SqliteBackups(url, options);
  }
  const driver = await connect(options, "refuse").catch((error) => {
    if (!NO_SUCH_DATABASE.includes(error.cause?.code)) throw error;
    throw new MigrationError("no-database", error.message, { cause: error.cause });
  });
  return dialectOfUrl(url) === "Postgres"
    ? new (await import("./postgres/backups.ts")).PostgresBackups(driver, url, options)
    : new (await import("./mysql/backups.ts")).MysqlBackups(driver, url, options);
}

/** Runs `work`, and gives what the database or the file system refuses a code and one line. */
export async function withBackups<T>(
  action: "backup" | "restore",
  options: Options & { file: string },
  work: (backups: Backups) => Promise<T>,
): Promise<T> {
  const { file, signal } = options;
  signal?.throwIfAborted();
  if (typeof file !== "string" || file === "") {
    throw new MigrationError("invalid-option", `a ${action} needs the path of a file`);
  }
  let backups: Backups | undefined;
  try {
    return await work(backups = await open(options));
  } catch (cause) {
    if (cause instanceof MigrationError || cause instanceof Deno.errors.NotCapable) throw cause;
    signal?.throwIfAborted();
    const problem = `the ${action} failed: ${reasonOf(cause)}`;
    throw new MigrationError(`${action}-failed`, problem, { file, cause });
  } finally {
    await backups?.[Symbol.asyncDispose]();
  }
}
