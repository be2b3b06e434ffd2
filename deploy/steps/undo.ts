// Putting the old release back after a failed step, and saying how things stand then.
import { reasonOf } from "../../internal/message.ts";
import { sqliteFiles } from "../site/database.ts";
import { dropNote, readNote } from "../site/journal.ts";
import type { Release } from "../site/release.ts";
import { liveSecrets, NEXT_SECRETS } from "../site/secrets.ts";
import { removeIfPresent, type Site } from "../site/site.ts";
import { removeOthers, returnTo, stopProcesses } from "./processes.ts";
import type { Shipment } from "./shipment.ts";
import { PartialMigration } from "./workplace.ts";

export function unchanged(old: Release | undefined): string {
  return `${old ? `Release ${old.number}` : "No release"} is live, and nothing has changed.`;
}

/** Goes back to `old`, or with none removes the services of `release`. Says what is live. */
export async function goBack(
  site: Site,
  old: Release | undefined,
  release: Release,
  options?: { isInDoubt: boolean },
): Promise<{ isWhole: boolean; text: string }> {
  const going = old
    ? returnTo(site, old, liveSecrets(site), options)
    : removeOthers(site, release.project, []).then(() => []);
  const failures = await going.catch((error) => [error]);
  removeIfPresent(site.path(NEXT_SECRETS));
  dropNote(site, "deploying");
  const live = old ? `Release ${old.number} is live` : "No release is live";
  if (failures.length === 0) return { isWhole: true, text: `${live}.` };
  const cure = old ? "smallops restart" : "smallops remove";
  const text = `${live}, but going back failed for ${failures.map(reasonOf).join("; ")}. ` +
    `Once that is mended, run: ${cure}`;
  return { isWhole: false, text };
}

/** Takes back what can be taken back with no loss, and says what else has happened to the data. */
async function undoData(shipment: Shipment, cause: unknown): Promise<string | undefined> {
  const { workplace, old, backup, isMigrated, isDatabaseNew, hasServed, options } = shipment;
  const { site, project, database, stores, task } = workplace;
  // A file of the name that the old code uses may have taken that code's writes.
  if (isDatabaseNew && !hasServed && old?.project.sqlite !== project.sqlite) {
    for (const file of sqliteFiles(database!.file!)) removeIfPresent(file);
    return undefined;
  }
  const isPartial = cause instanceof PartialMigration;
  if (!isMigrated && !isPartial) return undefined;
  if (backup && old && options.stopFirst && !hasServed) {
    await stopProcesses(site, project);
    await task("restoreBackup", { ...stores, name: backup, withFiles: false });
    return `The database is restored from the backup ${backup}, so nothing is lost or needs repair.`;
  }
  const state = isPartial ? `has changed: ${cause.left}` : "keeps its new schema";
  const way =
    `; to go back, and lose what was written since, run: smallops restore ${backup} --yes`;
  return `The database ${state}${backup ? way : "."}`;
}

export async function undo(shipment: Shipment, cause: unknown): Promise<string> {
  const { workplace: { site, release }, old, backup, hasServed, options } = shipment;
  if (!readNote(site, "deploying")) {
    removeIfPresent(site.path(NEXT_SECRETS));
    return unchanged(old);
  }
  const data = await undoData(shipment, cause)
    .catch((error) => `The backup ${backup} could not be restored: ${reasonOf(error)}`);
  const { isWhole, text } = await goBack(site, old, release);
  if (isWhole && !data && !hasServed && !options.stopFirst) return unchanged(old);
  return [text, data].filter(Boolean).join(" ");
}
