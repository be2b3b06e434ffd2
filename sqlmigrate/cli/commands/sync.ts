import { print, say } from "../../../internal/output.ts";
import { withSession } from "../../direct/session.ts";
import { writeLog } from "../../migrations/log.ts";
import { readProject } from "../../project/settings.ts";
import { syncScript } from "../../script/render.ts";
import { APPLY_FLAG, defineCommand } from "../command.ts";
import { CONNECTION_FLAGS, optionsOf, refuseConnectionFlags } from "../connection.ts";

export const sync = defineCommand({
  name: "sql-migrate sync",
  usage: "[options]",
  about: "Prints a script that rewrites the log from the database.",
  flags: { apply: APPLY_FLAG, ...CONNECTION_FLAGS },
  examples: ["sql-migrate sync | sh", "sql-migrate sync --apply"],
  maxOperands: 0,
  printsScript: true,
  async run({ folder, flags }) {
    if (!flags.apply) refuseConnectionFlags(flags, "--apply");
    const project = readProject(folder);
    if (!flags.apply) return print(syncScript(project));
    await withSession(
      { ...optionsOf(project, flags), migrations: [] },
      { locks: true, ifAbsent: "empty" },
      async (session) => {
        await writeLog(project.logFile, session);
        say(`${project.logFile} now has ${session.rows.length}`);
      },
    );
  },
});
