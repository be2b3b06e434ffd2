// Step 3: the live database is backed up and migrated.
import type { Backup } from "../site/backups.ts";
import { writeNote } from "../site/journal.ts";
import { saveRelease } from "../site/release.ts";
import { NEXT_SECRETS, writeSecrets } from "../site/secrets.ts";
import { stopProcesses } from "./processes.ts";
import type { Shipment } from "./shipment.ts";

/** Writes down all that the next command needs, should this one be killed. */
async function begin({ workplace, entry, migrates, options }: Shipment): Promise<void> {
  const { site, release, secrets } = workplace;
  await saveRelease(site, release);
  if (entry.action === "secrets") await writeSecrets(site, secrets, NEXT_SECRETS);
  await writeNote(site, "deploying", { entry, migrates, stopFirst: !!options.stopFirst });
}

export async function migrate(
  shipment: Shipment,
  backupKind: Backup["kind"] = "before-migrating",
): Promise<string> {
  const { workplace, old, migrates, isDatabaseNew, options } = shipment;
  const { site, database, project, task } = workplace;
  await begin(shipment);
  if (options.stopFirst && old) await stopProcesses(site, old.project);
  if (isDatabaseNew) await task("createDatabase", { file: database!.file! });
  const made = isDatabaseNew ? `made the empty database ${project.sqlite}; ` : "";
  if (!migrates) return `${made}nothing is pending`;

  if (!isDatabaseNew) shipment.backup = await workplace.backUp(backupKind);
  site.signal?.throwIfAborted();
  const migrated = await workplace.migrate();
  shipment.isMigrated = true;
  const afterBackup = shipment.backup ? `, after the backup ${shipment.backup}` : "";
  return `${made}${migrated} ran${afterBackup}`;
}
