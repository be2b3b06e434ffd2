import { defineCommand } from "../command.ts";
import { RUN_FLAGS, runMigrations } from "../run_migrations.ts";

export const down = defineCommand({
  name: "sql-migrate down",
  usage: "[options] [N]",
  about: "Prints a script that undoes the migration with the highest name, or N of them.",
  flags: RUN_FLAGS,
  examples: ["sql-migrate down | sh", "sql-migrate down --apply --only add-customer-tables"],
  maxOperands: 1,
  printsScript: true,
  run: (invocation) => runMigrations("down", invocation),
});
