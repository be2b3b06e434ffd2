// Picks the driver for a URL or a connection. No driver is loaded until it is needed.
import type { DatabaseSync } from "node:sqlite";
import { delay } from "@std/async/delay";
import { reasonOf } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { MigrationError } from "../error.ts";
import type { MigrationOptions } from "../types.ts";
import { type Driver, type DriverOptions, type IfAbsent, StatementError } from "./common/driver.ts";
import type { MysqlSource } from "./mysql/connect.ts";
import type { PgPool } from "./postgres/driver.ts";

const RETRY_MS = 250;
/** What a server that is still starting, or a proxy in front of one, answers. */
const STILL_STARTING =
  /^(ECONN|ENOENT|ENOTFOUND|EAI_AGAIN|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|EPIPE|57P03|PROTOCOL_CONNECTION_LOST|Connection terminated|timeout expired)/;

/** The name of the dialect that a URL's scheme stands for. */
export function dialectOfUrl(url: string): "Postgres" | "MySQL" | "SQLite" | undefined {
  if (/^postgres(ql)?:\/\//i.test(url)) return "Postgres";
  if (/^(mysql|mariadb):\/\//i.test(url)) return "MySQL";
  return /^(sqlite3?|file):/i.test(url) ? "SQLite" : undefined;
}

async function open(url: string, ifAbsent: IfAbsent, options: DriverOptions): Promise<Driver> {
  switch (dialectOfUrl(url)) {
    case "Postgres":
      return await (await import("./postgres/driver.ts")).openPostgres(url, options);
    case "MySQL":
      return await (await import("./mysql/driver.ts")).openMysql(url, options);
    case "SQLite":
      return await (await import("./sqlite/driver.ts")).openSqlite(url, ifAbsent, options);
  }
  const forms = "postgres://…, mysql://…, mariadb://… or sqlite:PATH";
  throw new MigrationError("invalid-option", `the database URL has to be ${forms}`);
}

async function borrow(connection: object, options: DriverOptions): Promise<Driver> {
  if ("exec" in connection && "isTransaction" in connection) {
    return (await import("./sqlite/driver.ts")).borrowSqlite(connection as DatabaseSync, options);
  }
  if ("escapeId" in connection) {
    return await (await import("./mysql/driver.ts")).borrowMysql(
      connection as unknown as MysqlSource,
      options,
    );
  }
  if ("processID" in connection || "idleCount" in connection) {
    return await (await import("./postgres/driver.ts")).borrowPostgres(
      connection as unknown as PgPool,
      options,
    );
  }
  const kinds = "a URL, or a connection of node:sqlite, pg or mysql2";
  throw new MigrationError("invalid-option", `database takes ${kinds}`);
}

export async function connect(
  options: Pick<MigrationOptions, "database" | "waitMs"> & DriverOptions,
  ifAbsent: IfAbsent,
): Promise<Driver> {
  const { database, waitMs = 0, signal, onNotice, lockTimeoutMs } = options;
  const driverOptions = { signal, onNotice, lockTimeoutMs };
  if (!(waitMs >= 0)) throw new MigrationError("invalid-option", "waitMs takes a number from 0");
  const isUrl = typeof database === "string" || database instanceof URL;
  const deadline = Date.now() + waitMs;
  for (let tries = 0;; tries++) {
    try {
      return await (isUrl
        ? open(String(database), ifAbsent, driverOptions)
        : borrow(Object(database), driverOptions));
    } catch (error) {
      if (error instanceof MigrationError) throw error;
      const cause = (error instanceof StatementError ? error.cause : error) as Error & {
        code?: string;
      };
      const problem = `cannot connect to the database: ${reasonOf(cause)}`;
      const isStarting = STILL_STARTING.test(cause.code ?? cause.message);
      if (!isStarting || Date.now() >= deadline) {
        const advice = isStarting && waitMs === 0
          ? `; if it is still starting, use ${optionName("waitMs", "--wait")}`
          : "";
        throw new MigrationError("connection-failed", problem + advice, { cause });
      }
      if (tries === 0) onNotice?.(`${problem}; trying for ${waitMs / 1000} s`);
      await delay(RETRY_MS, { signal });
    }
  }
}
