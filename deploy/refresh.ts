// New releases of the live commit, with no new build: for a changed sheet, and for changed secrets.
import { DeployError } from "./error.ts";
import { invalid } from "./project/json_keys.ts";
import { checkSecrets } from "./site/environment.ts";
import { readHistory } from "./site/history.ts";
import {
  liveRelease,
  nextNumber,
  type Release,
  requireLive,
  type Variables,
} from "./site/release.ts";
import { liveSecrets, writeSecrets } from "./site/secrets.ts";
import type { Site } from "./site/site.ts";
import { inTurn } from "./steps/in_turn.ts";
import { readSettingsOf, sheetDigest } from "./steps/prepare.ts";
import { ship } from "./steps/ship.ts";
import { Workplace } from "./steps/workplace.ts";
import type { DeployOptions } from "./types.ts";

function successorOf(site: Site, live: Release, settings: Variables): Release {
  return { ...live, number: nextNumber(site), previous: live.number, settings };
}

/** Why a sheet needs no release, if it needs none. */
async function reasonToSkip(
  site: Site,
  live: Release,
  settings: Variables,
  isScheduled: boolean,
): Promise<string | undefined> {
  const digest = await sheetDigest(settings);
  if (digest === await sheetDigest(live.settings)) return "the settings have not changed";
  // This sheet went live once, so it is a rollback that has taken it away.
  const wasRolledBack = digest === readHistory(site).findLast(({ sheet }) => sheet)?.sheet;
  return isScheduled && wasRolledBack ? "paused by a rollback, until the sheet changes" : undefined;
}

/** Gives the reason for doing nothing, where it does nothing. */
export function refresh(
  site: Site,
  options: DeployOptions & { isScheduled?: boolean },
): Promise<string | undefined> {
  return inTurn(site, async () => {
    const [old, secrets] = [requireLive(site), liveSecrets(site)];
    if (!old.project.settings) invalid(`release ${old.number} has no "settings" to read again`);
    const reading = Workplace.open(site, old, secrets).then(readSettingsOf);
    // A sheet that cannot be read fails step 1, and so reaches the history.
    const reason = await reading
      .then(
        (settings) => reasonToSkip(site, old, settings, !!options.isScheduled),
        () => undefined,
      );
    if (reason) return reason;
    const release = async (): Promise<Release> => successorOf(site, old, await reading);
    await ship(site, { action: "refresh", commit: old.commit, old, secrets, release }, options);
  });
}

/** Sets a secret, or with no `value` removes it. Gives the reason where no release comes of that. */
export function changeSecret(
  site: Site,
  name: string,
  value: string | undefined,
  options: DeployOptions,
): Promise<string | undefined> {
  site.conceal([value ?? ""]);
  return inTurn(site, async () => {
    const secrets = new Map(Object.entries(liveSecrets(site)));
    if (secrets.get(name) === value) {
      if (value !== undefined) return `${name} has that value already`;
      throw new DeployError("not-found", `there is no secret ${name}; see: smallops secrets list`);
    }
    if (value === undefined) secrets.delete(name);
    else secrets.set(name, value);
    const order = { action: "secrets", secrets: Object.fromEntries(secrets) } as const;

    const old = liveRelease(site);
    if (old) {
      const release = (): Release => successorOf(site, old, old.settings);
      return void await ship(site, { ...order, commit: old.commit, old, release }, options);
    }
    checkSecrets(order.secrets);
    if (!options.dryRun) await writeSecrets(site, order.secrets);
    return options.dryRun ? "nothing was stored" : "stored for the first deploy";
  });
}
