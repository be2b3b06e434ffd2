import { UsageError } from "../../../internal/cli/flags.ts";
import { say } from "../../../internal/output.ts";
import { backupDatabase } from "../../backup.ts";
import { readProject } from "../../project/settings.ts";
import { defineCommand } from "../command.ts";
import { CONNECTION_FLAGS, optionsOf } from "../connection.ts";
import { untilInterrupted } from "../interrupt.ts";

export const backup = defineCommand({
  name: "sql-migrate backup",
  usage: "[options] FILE",
  about: "Writes a checked copy of the database, which may be in use, to a file.",
  flags: CONNECTION_FLAGS,
  examples: ['sql-migrate backup "backups/$(date +%F).backup"'],
  maxOperands: 1,
  async run({ folder, flags, operands: [file] }) {
    if (!file || ["-", "/dev/stdout"].includes(file)) {
      throw new UsageError("backup needs the path of a file to write");
    }
    const project = readProject(folder);
    const { database, ...options } = optionsOf(project, flags);
    const run = async (signal?: AbortSignal): Promise<void> => {
      await backupDatabase({ ...options, database: String(database), file, signal });
      say(`Backed up to ${file}`);
    };
    return await (project.client.dialect.name === "SQLite" ? run() : untilInterrupted(run));
  },
});
