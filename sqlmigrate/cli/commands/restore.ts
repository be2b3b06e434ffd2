import { UsageError } from "../../../internal/cli/flags.ts";
import { say } from "../../../internal/output.ts";
import { readProject } from "../../project/settings.ts";
import { restoreDatabase } from "../../restore.ts";
import { defineCommand } from "../command.ts";
import { CONNECTION_FLAGS, loggedOptionsOf } from "../connection.ts";
import { untilInterrupted } from "../interrupt.ts";

export const restore = defineCommand({
  name: "sql-migrate restore",
  usage: "[options] FILE --yes",
  about: "Replaces the database with a backup, and keeps a copy of what it held.",
  flags: {
    yes: { help: "replace all that the database holds" },
    "dry-run": { help: "only check the file" },
    "safety-copy": { value: "FILE", help: "where to keep what the database holds now" },
    force: { help: "accept a backup that seems to be of another application" },
    ...CONNECTION_FLAGS,
  },
  examples: [
    "sql-migrate restore monday.backup --dry-run",
    "sql-migrate restore monday.backup --yes",
  ],
  maxOperands: 1,
  async run({ folder, flags, operands: [file] }) {
    const { yes, force, "dry-run": dryRun, "safety-copy": safetyCopy } = flags;
    if (!file || file === "-") throw new UsageError("restore needs the path of a backup");
    if (safetyCopy === "") throw new UsageError("--safety-copy is empty");
    if (!yes && !dryRun) {
      throw new UsageError(
        "restore replaces all that the database holds; add --yes, or --dry-run to check the file",
      );
    }
    const project = readProject(folder);
    const { database, ...rest } = loggedOptionsOf(project, flags);
    const options = { ...rest, database: String(database), file, safetyCopy, dryRun, force };
    const run = async (signal?: AbortSignal): Promise<void> => {
      await restoreDatabase({ ...options, signal });
      say(dryRun ? `${file} is a whole backup; nothing was changed` : `Restored ${file}`);
    };
    return await (project.client.dialect.name === "SQLite" ? run() : untilInterrupted(run));
  },
});
