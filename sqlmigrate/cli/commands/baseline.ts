import { UsageError } from "../../../internal/cli/flags.ts";
import { say } from "../../../internal/output.ts";
import { baselineMigrations } from "../../baseline.ts";
import { readProject } from "../../project/settings.ts";
import { defineCommand } from "../command.ts";
import { CONNECTION_FLAGS, loggedOptionsOf } from "../connection.ts";

export const baseline = defineCommand({
  name: "sql-migrate baseline",
  usage: "[options] NAME",
  about: "Records every migration up to NAME as applied, and runs none.",
  flags: CONNECTION_FLAGS,
  examples: ["sql-migrate baseline 2026-01-05-001000_initial-schema"],
  maxOperands: 1,
  async run({ folder, flags, operands: [name] }) {
    if (!name) throw new UsageError("baseline needs the name of the last migration to record");
    const names = await baselineMigrations({
      ...loggedOptionsOf(readProject(folder), flags),
      name,
    });
    say(names.map((name) => `recorded ${name}`).join("\n") || "Already recorded");
  },
});
