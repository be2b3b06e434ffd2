// What the tests of `backup` and `restore` share.
import { join } from "@std/path";
import { backupDatabase, type BackupOptions, migrateUp } from "../../../sqlmigrate/mod.ts";
import type { Workspace } from "./workspace.ts";

/** Makes the table `notes` with the row 1, runs `more`, and backs that up. Then it adds the row 2. */
export async function backedUp(workspace: Workspace, more = ""): Promise<BackupOptions> {
  const options = { database: workspace.url, file: join(workspace.path, "monday.backup") };
  const notes = "CREATE TABLE notes (n INTEGER); INSERT INTO notes VALUES (1);";
  workspace.add("001_notes", `${notes}\n${more}`);
  await migrateUp({ database: workspace.url, migrations: workspace.folder });
  await backupDatabase(options);
  await workspace.rows("INSERT INTO notes VALUES (2)");
  return options;
}

export function notes(workspace: Workspace): Promise<unknown[]> {
  return workspace.values("SELECT n FROM notes ORDER BY n");
}

export function filesIn({ path }: Workspace): string[] {
  return [...Deno.readDirSync(path)].map(({ name }) => name).sort();
}
