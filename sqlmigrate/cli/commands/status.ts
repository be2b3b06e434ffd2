import { print } from "../../../internal/output.ts";
import { loadMigrations } from "../../migrations/folder.ts";
import { readLog } from "../../migrations/log.ts";
import { migrationState } from "../../migrations/state.ts";
import { type Project, readProject } from "../../project/settings.ts";
import { getMigrationStatus, statusOf } from "../../status.ts";
import type { MigrationStatus } from "../../types.ts";
import { defineCommand, JSON_FLAG } from "../command.ts";
import { CONNECTION_FLAGS, optionsOf, refuseConnectionFlags } from "../connection.ts";
import { notify, showSettings, showStatus } from "../report.ts";

async function statusByLog({ folder, logFile }: Project): Promise<MigrationStatus> {
  return statusOf(await migrationState(loadMigrations(folder, notify), readLog(logFile)), []);
}

export const status = defineCommand({
  name: "sql-migrate status",
  usage: "[options]",
  about: "Shows what is applied and what is pending, by the log.",
  flags: {
    live: { help: "read the database, and not the log" },
    check: { help: "exit with 1 if anything is pending or unfinished" },
    json: JSON_FLAG,
    ...CONNECTION_FLAGS,
  },
  examples: ["sql-migrate status", "sql-migrate status --live --check"],
  maxOperands: 0,
  async run({ folder, flags }) {
    if (!flags.live) refuseConnectionFlags(flags, "--live");
    const project = readProject(folder);
    const found = flags.live
      ? await getMigrationStatus(optionsOf(project, flags))
      : await statusByLog(project);
    if (flags.json) print(JSON.stringify(found, null, 2));
    else {
      showSettings(project);
      showStatus(found);
    }
    return flags.check && found.pending.length + found.unfinished.length > 0 ? 1 : 0;
  },
});
