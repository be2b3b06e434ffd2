// The table of commands, in the order in which `--help` lists them.
import { type Command, commandNamed } from "../../../internal/cli/flags.ts";
import { FOLDER_FLAGS, type Subcommand } from "../command.ts";
import { backup } from "./backup.ts";
import { baseline } from "./baseline.ts";
import { completion } from "./completion.ts";
import { create } from "./create.ts";
import { down } from "./down.ts";
import { help } from "./help.ts";
import { importCommand } from "./import.ts";
import { init } from "./init.ts";
import { list } from "./list.ts";
import { redo } from "./redo.ts";
import { repair } from "./repair.ts";
import { restore } from "./restore.ts";
import { schema } from "./schema.ts";
import { status } from "./status.ts";
import { sync } from "./sync.ts";
import { up } from "./up.ts";
import { verify } from "./verify.ts";
import { version } from "./version.ts";

const COMMANDS: Record<string, Subcommand> = {
  init,
  create,
  up,
  down,
  redo,
  status,
  sync,
  list,
  verify,
  schema,
  backup,
  restore,
  import: importCommand,
  baseline,
  repair,
  completion: completion(() => [PROGRAM, COMMANDS]),
  help: help((name) => name ? findCommand(name) : PROGRAM),
  version,
};

/** Our command for each word that other migration tools use. */
const SYNONYMS = {
  migrate: "up",
  apply: "up",
  deploy: "up",
  upgrade: "up",
  run: "up",
  rollback: "down",
  revert: "down",
  undo: "down",
  downgrade: "down",
  new: "create",
  add: "create",
  generate: "create",
  make: "create",
  info: "status",
  ls: "list",
  validate: "verify",
  dump: "schema",
  stamp: "baseline",
  force: "repair",
  resolve: "repair",
};

export function findCommand(name: string): Subcommand {
  return COMMANDS[commandNamed(name, COMMANDS, SYNONYMS)]!;
}

export const PROGRAM = {
  name: "sql-migrate",
  usage: "[-d DIR] COMMAND [options]",
  about: [
    "Plain-SQL migrations, as a script to review or applied directly.\n\nCommands:",
    ...Object.entries(COMMANDS).map(([name, { about }]) => `  ${name.padEnd(10)}  ${about}`),
  ].join("\n"),
  flags: FOLDER_FLAGS,
  flagsEndAtOperand: true,
  examples: [
    "sql-migrate init --sql-command sqlite",
    "sql-migrate create add customer tables",
    "SQLITE_PATH=app.db sql-migrate up --apply",
    "sql-migrate up > up.sh && less up.sh && sh up.sh",
  ],
} as const satisfies Command;
