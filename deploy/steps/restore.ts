// Putting a backup in the place of the site's data.
import { reasonOf } from "../../internal/message.ts";
import { DeployError, reworded } from "../error.ts";
import { dropNote, type RestoreNote, writeNote } from "../site/journal.ts";
import { returnTo, stopProcesses } from "./processes.ts";
import type { Workplace } from "./workplace.ts";

/** Gives the name under which what was there has been set aside. */
export async function restoreData(workplace: Workplace, note: RestoreNote): Promise<string> {
  const { backup: name, isForRollback } = note;
  const { site, release, secrets, project, stores, task } = workplace;
  const fail = (outcome: string) => (error: unknown): never => {
    dropNote(site, "restoring");
    throw reworded(error, (why) => `${why}\n${outcome}`);
  };
  await task("stageBackup", { ...stores, name }).catch(fail("Nothing was restored."));
  site.signal?.throwIfAborted();
  await writeNote(site, "restoring", note);

  const aside = await stopProcesses(site, project)
    .then(() => task("restoreBackup", { ...stores, name, withFiles: true }))
    .catch(fail(
      "The site is stopped, and all that it had is in data/ or in the newest set-aside backup.\n" +
        "Mend the cause and restore again, or run: smallops start",
    ));
  if (project.migrations && !isForRollback) {
    await workplace.migrate().catch(fail(
      `${name} is restored, but could not be migrated, so the site is stopped.\n` +
        `To have back what was there, run: smallops restore ${aside} --yes`,
    ));
  }
  // Once the site takes writes again, no later command may repeat the restore.
  dropNote(site, "restoring");
  if (isForRollback) return aside;
  const failures = await returnTo(site, release, secrets).catch((error) => [error]);
  if (failures.length === 0) return aside;
  throw new DeployError(
    "failed",
    `${name} is restored, but a process did not start: ${failures.map(reasonOf).join("; ")}\n` +
      `To have back what was there, run: smallops restore ${aside} --yes`,
    failures[0],
  );
}
