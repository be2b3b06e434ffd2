// Picks the driver for a URL or a connection. No driver is loaded until it is needed.
import type { DatabaseSync } from "node:sqlite";
import { MigrationError, wordsOf } from "../error.ts";
import type { MigrationOptions } from "../types.ts";
import type { Driver } from "./driver.ts";

export async function connect({ database }: MigrationOptions, create: boolean): Promise<Driver> {
  const { borrowSqlite, openSqlite } = await import("./sqlite.ts");
  try {
    if (typeof database === "string") return await openSqlite(database.slice(7), create);
    return borrowSqlite(database as DatabaseSync);
  } catch (cause) {
    throw new MigrationError("connection-failed", wordsOf(cause), { cause });
  }
}
