import { defineCommand } from "../command.ts";
import { RUN_FLAGS, runMigrations } from "../run_migrations.ts";

export const redo = defineCommand({
  name: "sql-migrate redo",
  usage: "[options] [N]",
  about: "Prints a script that undoes the last migration, or N of them, and applies it again.",
  flags: RUN_FLAGS,
  examples: ["sql-migrate redo | sh", "sql-migrate redo --apply"],
  maxOperands: 1,
  printsScript: true,
  run: (invocation) => runMigrations("redo", invocation),
});
