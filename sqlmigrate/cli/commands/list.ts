import { listFolder, loadMigrations } from "../../migrations/folder.ts";
import { readProject } from "../../project/settings.ts";
import { defineCommand, FOLDER_FLAGS } from "../command.ts";
import { notify, showList } from "../report.ts";

export const list = defineCommand({
  name: "sql-migrate list",
  usage: "[options]",
  about: "Lists the up files, the down files and any repeatable ones.",
  flags: FOLDER_FLAGS,
  examples: ["sql-migrate -d ./db/migrations list"],
  maxOperands: 0,
  run({ folder }) {
    readProject(folder);
    showList(listFolder(folder));
    loadMigrations(folder, notify);
  },
});
