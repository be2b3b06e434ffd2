// What every command does first: it waits for its turn, and ends a change that was cut short.
import { reasonOf } from "../../internal/message.ts";
import { asDeployError, DeployError } from "../error.ts";
import { markLive, readNote, type ReleaseNote, STAGES } from "../site/journal.ts";
import { lock, tryLock } from "../site/lock.ts";
import { liveRelease, readRelease } from "../site/release.ts";
import { liveSecrets, NEXT_SECRETS, readSecrets } from "../site/secrets.ts";
import { removeIfPresent, type Site } from "../site/site.ts";
import { finish } from "./finish.ts";
import { handOver } from "./hand_over.ts";
import { migrate } from "./migrate.ts";
import { restoreData } from "./restore.ts";
import { recordFailure } from "./ship.ts";
import { goBack } from "./undo.ts";
import { Workplace } from "./workplace.ts";

/** With --stop-first, the old code may not survive the schema, so the way out is forward. */
async function goForward(site: Site, { entry, migrates }: ReleaseNote): Promise<void> {
  const secrets = readSecrets(site, NEXT_SECRETS) ?? liveSecrets(site);
  const workplace = await Workplace.open(site, readRelease(site, entry.release)!, secrets);
  const options = { stopFirst: true };
  const shipment = {
    workplace,
    old: liveRelease(site),
    options,
    entry,
    migrates,
    isDatabaseNew: false,
  };
  // The migrations may have run, so this backup must not pass for the one before them, nor prune it.
  await migrate(shipment, "regular");
  await handOver(shipment);
  markLive(site);
}

async function endDeploy(site: Site, note: ReleaseNote): Promise<void> {
  const { action, release: number } = note.entry;
  const release = readRelease(site, number)!;
  const old = liveRelease(site);
  let why = "it was cut short";
  if (note.stopFirst && note.migrates && old) {
    try {
      return await goForward(site, note);
    } catch (error) {
      why += `, and could not be finished: ${reasonOf(error)}; see smallops backup --list`;
    }
  }
  const { text } = await goBack(site, old, release, { isInDoubt: true });
  const data = note.migrates ? " Migrations that have run stay." : "";
  site.notify(`undid the last ${action}, since ${why}. ${text}${data}`);
  await recordFailure(site, { action, commit: release.commit }, why);
}

async function recover(site: Site): Promise<void> {
  const deploying = readNote(site, "deploying");
  if (deploying) await endDeploy(site, deploying);

  const finishing = readNote(site, "finishing");
  if (finishing) {
    await finish(site, finishing.entry);
    site.notify(
      `finished the last ${finishing.entry.action}: release ${finishing.entry.release} is live`,
    );
  }
  removeIfPresent(site.path(NEXT_SECRETS));

  const restoring = readNote(site, "restoring");
  if (restoring) {
    const aside = await restoreData(await Workplace.live(site), restoring);
    site.notify(
      `finished the restore of ${restoring.backup}, which was cut short; ` +
        `what was there is the backup ${aside}`,
    );
  }
}

/** Runs `work`, and keeps the site's secrets out of what it throws. */
async function discreetly<T>(site: Site, work: () => T | Promise<T>): Promise<T> {
  try {
    liveSecrets(site);
    return await work();
  } catch (error) {
    if (error instanceof Deno.errors.BrokenPipe || error instanceof Deno.errors.NotCapable) {
      throw error;
    }
    const { code, message, file, log, advice } = asDeployError(error);
    const [text, cleanLog] = [site.withoutSecrets(message), log && site.withoutSecrets(log)];
    // No cause, since that would hold the secrets still.
    throw new DeployError(code, text, { file, log: cleanLog, advice });
  }
}

/** For a command that changes the site. */
export function inTurn<T>(site: Site, work: () => T | Promise<T>): Promise<T> {
  return discreetly(site, async () => {
    const held = await lock(site);
    try {
      await recover(site);
      liveSecrets(site);
      return await work();
    } finally {
      held[Symbol.dispose]();
    }
  });
}

/** For a command that only looks, and so waits for nobody. It learns whether a change is under way. */
export function looking<T>(site: Site, look: (isBusy: boolean) => T | Promise<T>): Promise<T> {
  return discreetly(site, async () => {
    if (!STAGES.some((stage) => readNote(site, stage))) return await look(false);
    const held = tryLock(site);
    if (held) {
      await recover(site).catch((error) => site.notify(reasonOf(error)));
      held[Symbol.dispose]();
    }
    return await look(!held);
  });
}
