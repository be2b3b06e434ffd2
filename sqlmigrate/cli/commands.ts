// The commands and their flags, as `--help` shows them.
import type { Command } from "../../internal/cli/flags.ts";

const folder = {
  dir: { value: "DIR", aliases: ["d"], help: "the migrations folder (./sql/migrations)" },
} as const;

const connection = {
  ...folder,
  url: { value: "URL", help: "the database, in place of PG_URL, MY_CNF or SQLITE_PATH" },
  wait: { value: "SECONDS", help: "keep trying a database that is still starting" },
} as const;

const json = { help: "print JSON, for programs" } as const;

const running = {
  apply: { help: "connect and run, in place of printing a script" },
  only: { value: "NAME", help: "run this one migration" },
  ...connection,
} as const;

export const COMMANDS = {
  init: {
    name: "sql-migrate init",
    usage: "[options]",
    about: "Makes the folder, its first migration and the log.",
    flags: {
      "sql-command": {
        value: "CLIENT",
        help: "psql (default), mariadb, mysql, sqlite, sqlcmd, or a command with %s for the file",
      },
      "migrations-log": { value: "PATH", help: "the log, relative to DIR (../migrations.log)" },
      ...folder,
    },
    examples: [
      "sql-migrate init --sql-command sqlite",
      "sql-migrate init --sql-command 'docker exec -i db psql -U app < %s'",
    ],
  },
  create: {
    name: "sql-migrate create",
    usage: "[options] WORDS...",
    about: "Makes an up file and a down file, named after today and the words.",
    flags: folder,
    examples: ["sql-migrate create add customer tables"],
  },
  up: {
    name: "sql-migrate up",
    usage: "[options] [N]",
    about: "Prints a script that applies all pending migrations, or the first N.",
    flags: running,
    examples: ["sql-migrate up | sh", "sql-migrate up --apply --wait 60"],
  },
  down: {
    name: "sql-migrate down",
    usage: "[options] [N]",
    about: "Prints a script that undoes the migration with the highest name, or N of them.",
    flags: running,
    examples: ["sql-migrate down | sh", "sql-migrate down --apply --only add-customer-tables"],
  },
  status: {
    name: "sql-migrate status",
    usage: "[options]",
    about: "Shows what is applied and what is pending, by the log.",
    flags: {
      live: { help: "read the database, and not the log" },
      check: { help: "exit with 1 if anything is pending or unfinished" },
      json,
      ...connection,
    },
    examples: ["sql-migrate status", "sql-migrate status --live --check"],
  },
  sync: {
    name: "sql-migrate sync",
    usage: "[options]",
    about: "Prints a script that rewrites the log from the database.",
    flags: { apply: running.apply, ...connection },
    examples: ["sql-migrate sync | sh", "sql-migrate sync --apply"],
  },
  list: {
    name: "sql-migrate list",
    usage: "[options]",
    about: "Lists the up files and the down files.",
    flags: folder,
    examples: ["sql-migrate -d ./db/migrations list"],
  },
  verify: {
    name: "sql-migrate verify",
    usage: "[options]",
    about: "Reports applied files that were edited or are gone, and then exits with 1.",
    flags: { json, ...connection },
    examples: ["sql-migrate verify"],
  },
  baseline: {
    name: "sql-migrate baseline",
    usage: "[options] NAME",
    about: "Records every migration up to NAME as applied, and runs none.",
    flags: connection,
    examples: ["sql-migrate baseline 2026-01-05-001000_initial-schema"],
  },
  repair: {
    name: "sql-migrate repair",
    usage: "[options] NAME --applied|--pending",
    about: "Settles an unfinished migration, once the database is put right by hand.",
    flags: {
      applied: { help: "record it as applied, with its file as it is now" },
      pending: { help: "record it as not applied" },
      ...connection,
    },
    examples: ["sql-migrate repair add-customer-tables --pending"],
  },
  help: {
    name: "sql-migrate help",
    usage: "[COMMAND]",
    about: "Shows the list of commands, or the help of one.",
    flags: folder,
    examples: ["sql-migrate help up"],
  },
  version: {
    name: "sql-migrate version",
    usage: "",
    about: "Shows the version.",
    flags: folder,
    examples: ["sql-migrate version"],
  },
} as const satisfies Record<string, Command>;

export type CommandName = keyof typeof COMMANDS;

export const PROGRAM = {
  name: "sql-migrate",
  usage: "[-d DIR] COMMAND [options]",
  about: [
    "Plain-SQL migrations, as a script to review or applied directly.\n\nCommands:",
    ...Object.entries(COMMANDS).map(([name, { about }]) => `  ${name.padEnd(8)}  ${about}`),
  ].join("\n"),
  flags: folder,
  flagsEndAtOperand: true,
  examples: [
    "sql-migrate init --sql-command sqlite",
    "sql-migrate create add customer tables",
    "SQLITE_PATH=app.db sql-migrate up --apply",
    "sql-migrate up > up.sh && less up.sh && sh up.sh",
  ],
} as const satisfies Command;
