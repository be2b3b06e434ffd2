import { UsageError } from "../../../internal/cli/flags.ts";
import { say } from "../../../internal/output.ts";
import { readProject } from "../../project/settings.ts";
import { repairMigration } from "../../repair.ts";
import { defineCommand } from "../command.ts";
import { CONNECTION_FLAGS, loggedOptionsOf } from "../connection.ts";

export const repair = defineCommand({
  name: "sql-migrate repair",
  usage: "[options] NAME --applied|--pending",
  about: "Settles a migration that is unfinished, renamed or in doubt, and runs nothing.",
  flags: {
    applied: { help: "record it as applied, with its file as it is now" },
    pending: { help: "record it as not applied" },
    ...CONNECTION_FLAGS,
  },
  examples: ["sql-migrate repair add-customer-tables --pending"],
  maxOperands: 1,
  async run({ folder, flags, operands: [name] }) {
    if (!name || !flags.applied === !flags.pending) {
      throw new UsageError("repair needs a migration's name, and one of --applied and --pending");
    }
    const state = flags.applied ? "applied" : "pending";
    const options = loggedOptionsOf(readProject(folder), flags);
    say(`${await repairMigration({ ...options, name, state })} is now ${state}`);
  },
});
