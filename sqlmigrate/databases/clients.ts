// Finds the command-line client that a `sql_command` setting stands for.
import type { Dialect } from "../sql/dialect.ts";
import type { Client } from "./common/client.ts";
import { mysqlClient } from "./mysql/client.ts";
import { postgresClient } from "./postgres/client.ts";
import { sqliteClient } from "./sqlite/client.ts";
import { sqlserverClient } from "./sqlserver/client.ts";
import { unknownClient } from "./unknown/client.ts";

const KNOWN: Client[] = [postgresClient, mysqlClient, sqliteClient, sqlserverClient];

/** The stock command that an alias stands for. Anything else is returned as it is. */
export function expandAlias(text: string): string {
  const stock = KNOWN.flatMap(({ commands }) => Object.entries(commands));
  return stock.find(([, aliases]) => aliases.includes(text))?.[0] ?? text;
}

export function clientOfDialect(dialect: Dialect): Client {
  return KNOWN.find((client) => client.dialect === dialect) ?? unknownClient;
}

export function clientOf(command: string): Client {
  // A client's name as a word of its own outranks one inside a path or a database's name.
  const programs = command.split(/\s+/).map((word) => word.replace(/.*\//, ""));
  const program = programs.find((word) => /^(psql|mysql|mariadb|sqlite3?|sqlcmd)$/.test(word));
  return KNOWN.find(({ mention }) => mention.test(program ?? command)) ?? unknownClient;
}
