// Backing up the live site's data, and restoring it.
import { quoted } from "../internal/message.ts";
import { DeployError } from "./error.ts";
import { backupsIn, latestBackup } from "./site/backups.ts";
import type { Site } from "./site/site.ts";
import { inTurn } from "./steps/in_turn.ts";
import { restoreData } from "./steps/restore.ts";
import { Workplace } from "./steps/workplace.ts";

/** Gives the backup's name. */
export function backUp(site: Site): Promise<string> {
  return inTurn(site, async () => await (await Workplace.live(site)).backUp("regular"));
}

export function restore(
  site: Site,
  wanted: string,
  { isForRollback = false } = {},
): Promise<{ name: string; aside: string }> {
  return inTurn(site, async () => {
    const workplace = await Workplace.live(site);
    const folder = site.path("backups");
    const backup = wanted === "latest"
      ? latestBackup(folder)
      : backupsIn(folder).find(({ name }) => name === wanted);
    if (!backup) {
      const message = `there is no backup ${quoted(wanted)}; see: smallops backup --list`;
      throw new DeployError("not-found", message);
    }
    const aside = await restoreData(workplace, { backup: backup.name, isForRollback });
    return { name: backup.name, aside };
  });
}
