import { defineCommand } from "../command.ts";
import { RUN_FLAGS, runMigrations } from "../run_migrations.ts";

export const up = defineCommand({
  name: "sql-migrate up",
  usage: "[options] [N]",
  about: "Prints a script that applies all pending migrations, or the first N.",
  flags: RUN_FLAGS,
  examples: [
    "sql-migrate up | sh",
    "sql-migrate up --apply --wait 60",
    "sql-migrate up --apply --to add-customer-tables",
    "sql-migrate up --apply --atomic --lock-timeout 5",
    "sql-migrate up --apply --dry-run",
  ],
  maxOperands: 1,
  printsScript: true,
  run: (invocation) => runMigrations("up", invocation),
});
