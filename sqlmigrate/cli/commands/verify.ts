import { print, say } from "../../../internal/output.ts";
import { readProject } from "../../project/settings.ts";
import { verifyMigrations } from "../../verify.ts";
import { defineCommand, JSON_FLAG } from "../command.ts";
import { CONNECTION_FLAGS, optionsOf } from "../connection.ts";

export const verify = defineCommand({
  name: "sql-migrate verify",
  usage: "[options]",
  about: "Reports applied files that were edited or are gone, and then exits with 1.",
  flags: { json: JSON_FLAG, ...CONNECTION_FLAGS },
  examples: ["sql-migrate verify"],
  maxOperands: 0,
  async run({ folder, flags }) {
    const found = await verifyMigrations(optionsOf(readProject(folder), flags));
    const lines = Object.entries(found).flatMap(([kind, names]) =>
      names.map((name) => `${kind}: ${name}`)
    );
    if (flags.json) print(JSON.stringify(found, null, 2));
    else if (lines.length > 0) print(lines.join("\n"));
    else say("Every applied file is as it was");
    return lines.length > 0 ? 1 : 0;
  },
});
