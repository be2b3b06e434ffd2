// Tells which database a folder is for, where the other tool keeps no note of it.
import { statIfPresent } from "../../internal/stat.ts";
import { decodeSqlFile } from "../sql/sql_file.ts";
import type { SourceMigration } from "../takeover/source_tool.ts";

/** Each `--sql-command` alias, with the start of its URLs and SQL that only its database takes. */
const SIGNS = [
  {
    client: "psql",
    url: /^postgres/,
    sql: /\b(JSONB|TIMESTAMPTZ|BIGSERIAL|PLPGSQL|CREATE EXTENSION)\b/i,
  },
  { client: "mariadb", url: /^mariadb:/, sql: /\bCREATE OR REPLACE TABLE\b/i },
  { client: "mysql", url: /^mysql:/, sql: /\bAUTO_INCREMENT\b|\bENGINE ?= ?InnoDB\b/i },
  {
    client: "sqlite",
    url: /^(sqlite3?|file):/,
    sql: /\bAUTOINCREMENT\b|\bWITHOUT ROWID\b|^[ \t]*PRAGMA\b/im,
  },
];

/** `postgres:` in `export DATABASE_URL="postgres://…"`. */
const SCHEME = /^(?:export )?[ \t]*DATABASE_URL[ \t]*=[ \t]*["']?(\w+:)/m;

function databaseUrl(): string {
  const exported = Deno.env.get("DATABASE_URL");
  if (exported !== undefined || !statIfPresent(".env")?.isFile) return exported ?? "";
  return SCHEME.exec(decodeSqlFile(".env", Deno.readFileSync(".env")).text)?.[1] ?? "";
}

export function guessClient(migrations: SourceMigration[]): string | undefined {
  const url = databaseUrl();
  const sql = migrations.flatMap(({ up }) => up.pieces).join("\n").replace(/--.*/g, "");
  return (SIGNS.find((sign) => sign.url.test(url)) ?? SIGNS.find((sign) => sign.sql.test(sql)))
    ?.client;
}
