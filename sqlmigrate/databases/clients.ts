// The command-line clients, and what the script has to say to each.
import { type Dialect, STATE_TABLE } from "../sql/dialect.ts";
import { mysql } from "./mysql/dialect.ts";
import { IS_NEW_SCHEMA, postgres } from "./postgres/dialect.ts";
import { sqlite } from "./sqlite/dialect.ts";
import { sqlserver } from "./sqlserver/dialect.ts";
import { unknown } from "./unknown/dialect.ts";

export interface Client {
  dialect: Dialect;
  /** Each stock command, with the aliases that stand for it. */
  commands: Record<string, string[]>;
  /** Recognises the client in a custom command. */
  mention: RegExp;
  /** The variable through which the stock commands reach the database. */
  variable?: "PG_URL" | "MY_CNF" | "SQLITE_PATH";
  /** Lines that start every file we give it. */
  setUp: string[];
  /** Tells it that the SQL is UTF-8, whatever the locale. */
  useUtf8?: string;
  /** Lines that make it print plain rows, whatever the user's own settings. */
  setUpQuery: string[];
  /** Its command to run another file, which keeps that file's name and lines in errors. */
  include?: string;
  /** An extended regular expression for its error when a table does not exist. */
  noSuchTable: string;
  /** Selects `#last` and the name of the migration applied last. */
  selectLast?: string;
  /** Selects `#unfinished`, a name and a statement's number for each mark. */
  selectMarks?: string;
  /** Whether it reads UTF-16 and byte-order marks by itself. */
  decodes?: true;
}

function notes(
  { arrival }: Dialect,
  join: (...parts: string[]) => string,
): Pick<Client, "selectLast" | "selectMarks"> {
  const mark = join("'#unfinished '", "name", "' at statement '", "reached_statement");
  const last = join("'#last '", "name");
  return {
    selectLast: `SELECT ${last} FROM _migrations ORDER BY ${arrival} DESC, name DESC LIMIT 1;`,
    selectMarks: `SELECT ${mark} FROM ${STATE_TABLE} WHERE unfinished IS NOT NULL;`,
  };
}

const MYSQL_FLAGS = '--defaults-extra-file="$MY_CNF" --silent --skip-column-names --raw < %s';

const KNOWN: Client[] = [
  {
    dialect: postgres,
    commands: {
      'psql "$PG_URL" -v ON_ERROR_STOP=on --no-align --tuples-only --file %s': [
        "psql",
        "postgres",
        "postgresql",
        "pg",
        "plpgsql",
      ],
    },
    mention: /psql/,
    variable: "PG_URL",
    setUp: ["\\set ON_ERROR_STOP on"],
    useUtf8: "\\encoding UTF8",
    setUpQuery: [
      "\\set VERBOSITY verbose \\pset format unaligned \\pset tuples_only on",
      `SELECT ${IS_NEW_SCHEMA} AS new_schema \\gset`,
      "\\if :new_schema \\quit \\endif",
    ],
    include: "\\i",
    noSuchTable: "42P01",
    ...notes(postgres, (...parts) => parts.join(" || ")),
  },
  {
    dialect: mysql,
    commands: {
      [`mariadb ${MYSQL_FLAGS}`]: ["mariadb"],
      [`mysql ${MYSQL_FLAGS}`]: ["mysql", "my"],
    },
    mention: /mysql|mariadb/,
    variable: "MY_CNF",
    setUp: [],
    useUtf8: "SET NAMES utf8mb4;",
    setUpQuery: [],
    noSuchTable: "ERROR 1146",
    ...notes(mysql, (...parts) => `CONCAT(${parts.join(", ")})`),
  },
  {
    dialect: sqlite,
    commands: { 'sqlite3 "$SQLITE_PATH" < %s': ["sqlite", "sqlite3", "lite"] },
    mention: /sqlite/,
    variable: "SQLITE_PATH",
    setUp: [".bail on", ".timeout 30000"],
    setUpQuery: [".mode list"],
    include: ".read",
    noSuchTable: "no such table",
    ...notes(sqlite, (...parts) => parts.join(" || ")),
  },
  {
    dialect: sqlserver,
    commands: {
      "sqlcmd --exit-on-error --headers -1 --trim-spaces --encrypt-connection strict --input-file %s":
        ["sqlcmd", "mssql", "sqlserver"],
    },
    mention: /sqlcmd/,
    setUp: [],
    setUpQuery: ["SET NOCOUNT ON;"],
    noSuchTable: "Msg 208,",
    selectLast:
      "SELECT TOP 1 '#last ' + name FROM _migrations ORDER BY applied_at DESC, name DESC;",
    decodes: true,
  },
];

const CUSTOM: Client = {
  dialect: unknown,
  commands: {},
  mention: /^/,
  setUp: [],
  setUpQuery: [],
  noSuchTable: "_migrations.*(n.t exist|not found)|(no such|unknown|invalid object).*_migrations",
};

/** The stock command that an alias stands for. Anything else is returned as it is. */
export function expandAlias(text: string): string {
  const stock = KNOWN.flatMap(({ commands }) => Object.entries(commands));
  return stock.find(([, aliases]) => aliases.includes(text))?.[0] ?? text;
}

export function clientOf(command: string): Client {
  // A client's name as a word of its own outranks one inside a path or a database's name.
  const programs = command.split(/\s+/).map((word) => word.replace(/.*\//, ""));
  const program = programs.find((word) => /^(psql|mysql|mariadb|sqlite3?|sqlcmd)$/.test(word));
  return KNOWN.find(({ mention }) => mention.test(program ?? command)) ?? CUSTOM;
}
