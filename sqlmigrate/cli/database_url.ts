// Finds the database that the script would reach, for the commands that connect by themselves.
import { type EnvFileOptions, parseEnvFile } from "../../internal/env_file.ts";
import { UsageError } from "../../internal/cli/flags.ts";
import { statIfPresent } from "../../internal/stat.ts";
import { dialectOfUrl } from "../databases/connect.ts";
import { MigrationError } from "../error.ts";
import type { Project } from "../project/settings.ts";
import { urlOfOptionFile } from "../databases/mysql/option_file.ts";
import { urlOfPath } from "../databases/sqlite/url.ts";
import { notify } from "./report.ts";

type EnvFormat = EnvFileOptions["format"];

/** Exports the variables of `.env` that match and are not exported yet. Other lines are passed over. */
function loadEnvFile(wanted: RegExp, format: EnvFormat): void {
  if (!statIfPresent(".env")?.isFile) return;
  const needs = (name: string): boolean => wanted.test(name) && !Deno.env.has(name);
  const bytes = Deno.readFileSync(".env");
  // A file that cannot even be decoded is no obstacle, unless it holds something we need.
  if (!new TextDecoder().decode(bytes.filter(Boolean)).match(/\w+/g)?.some(needs)) return;
  const options = { format, needs, onNotice: notify };
  for (const [name, value] of parseEnvFile(bytes, ".env", (name) => Deno.env.get(name), options)) {
    if (needs(name)) Deno.env.set(name, value);
  }
}

/** psql also takes `host=db user='a b'`, or only a database's name. */
function postgresUrl(text: string): string {
  if (dialectOfUrl(text) === "Postgres") return text;
  if (text.includes("://")) {
    throw new MigrationError("invalid-option", "PG_URL has to start with postgres://");
  }
  if (!text.includes("=")) return `postgres:///${encodeURIComponent(text)}`;
  // port = 5432, or dbname='my db'
  const pairs = text.matchAll(/(\w+)\s*=\s*(?:'((?:\\.|[^'\\])*)'|((?:\\.|\S)*))/g);
  const query = [...pairs].map(([, name, quoted, bare]) =>
    `${name}=${encodeURIComponent((quoted ?? bare!).replace(/\\(.)/g, "$1"))}`
  );
  return `postgres://?${query.join("&")}`;
}

const SOURCES = {
  PG_URL: { related: /^PG[A-Z_]+$/, toUrl: postgresUrl },
  MY_CNF: {
    related: /^(MY_CNF|MYSQL_(HOST|TCP_PORT|UNIX_PORT|PWD))$/,
    toUrl: (path: string): string => urlOfOptionFile(path, (name) => Deno.env.get(name)),
  },
  SQLITE_PATH: { related: /^SQLITE_PATH$/, toUrl: urlOfPath },
};

function checkedUrl(url: string, { client: { dialect } }: Project): string {
  if (url === "") throw new UsageError("--url is empty");
  if (dialectOfUrl(url) === dialect.name) return url;
  if (dialect.name === "SQLite" && !url.includes("://")) return SOURCES.SQLITE_PATH.toUrl(url);
  throw new UsageError(`these migrations are for ${dialect.name}, but --url is not a URL of one`);
}

function fallbackUrl(
  { client: { dialect, variable } }: Project,
  envFormat: EnvFormat,
): string | undefined {
  loadEnvFile(/^DATABASE_URL$/, envFormat);
  const url = Deno.env.get("DATABASE_URL");
  if (!url || dialectOfUrl(url) === dialect.name) return url;
  const problem = `these migrations are for ${dialect.name}, but DATABASE_URL is not a URL of one`;
  throw new MigrationError("invalid-option", `${problem}; correct it, or set ${variable}`);
}

export function databaseUrl(
  project: Project,
  given: string | undefined,
  envFormat: EnvFormat,
): string {
  const { command, customQuery, client: { variable, commands, dialect } } = project;
  const isCustom = !Object.hasOwn(commands, command);
  if (!variable || isCustom && given === undefined) {
    const what = dialect.name === "SQL Server" ? dialect.name : "a custom sql_command";
    const problem = `${what} works only through the script (up | sh), and not with --apply`;
    throw new MigrationError(
      "unsupported",
      variable ? `${problem}, unless you pass --url` : problem,
    );
  }
  if (customQuery && !/\bFROM\s+_migrations\b/i.test(customQuery)) {
    const problem =
      "_migrations.sql reads another table than _migrations; use the script (up | sh)";
    throw new MigrationError("unsupported", problem);
  }
  if (given !== undefined) {
    if (variable === "PG_URL") loadEnvFile(/^PG(?!_URL$)[A-Z_]+$/, envFormat);
    return checkedUrl(given, project);
  }
  loadEnvFile(SOURCES[variable].related, envFormat);
  const value = Deno.env.get(variable);
  if (value) return SOURCES[variable].toUrl(value);
  const fallback = value === undefined && fallbackUrl(project, envFormat);
  if (fallback) return fallback;
  const names = value === undefined ? "it or DATABASE_URL" : "it";
  const problem = `${variable} is empty; export ${names}, set it in .env, or pass --url`;
  throw new MigrationError("invalid-option", problem);
}
