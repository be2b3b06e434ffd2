import { DeployError } from "./error.ts";
import { findSite } from "./site/find_site.ts";
import { readHistory } from "./site/history.ts";
import { readRelease, type Release, requireLive, storedNumbers } from "./site/release.ts";
import { liveSecrets } from "./site/secrets.ts";
import type { Site } from "./site/site.ts";
import { inTurn } from "./steps/in_turn.ts";
import { ship } from "./steps/ship.ts";
import type { DeployOptions, HistoryEntry } from "./types.ts";

function findTarget(site: Site, live: Release, wanted: number | undefined): Release {
  const number = wanted ?? live.previous;
  const wasLive = new Set(readHistory(site).map(({ release }) => release));
  const kept = storedNumbers(site).filter((each) => each !== live.number && wasLive.has(each));
  if (number !== null && kept.includes(number)) return readRelease(site, number)!;
  const problem = number === null
    ? `no release came before release ${live.number}`
    : `release ${number} is ${number === live.number ? "live already" : "not kept"}`;
  const choice = kept.length > 0 ? `; name one of: ${kept.join(", ")}` : "";
  throw new DeployError("not-found", problem + choice);
}

export function rollBack(
  site: Site,
  options: DeployOptions & { release?: number },
): Promise<HistoryEntry | undefined> {
  return inTurn(site, () => {
    const old = requireLive(site);
    const target = findTarget(site, old, options.release);
    const order = { commit: target.commit, old, secrets: liveSecrets(site), release: () => target };
    return ship(site, { action: "rollback", ...order }, options);
  });
}

/**
 * Goes back to an earlier release of a site on this machine: its code and its settings, and never
 * the data. It is rehearsed as a deploy is.
 *
 * @example
 * ```ts
 * import { rollback } from "@smallops/kit/deploy";
 *
 * export async function onAlarm(): Promise<void> {
 *   await rollback({ root: "/srv/club" });
 * }
 * ```
 *
 * @param options The site, and the `release`. Default: the one that the live release replaced.
 * @returns The history's new line, or nothing after a dry run.
 */
export async function rollback(
  options: DeployOptions & { release?: number } = {},
): Promise<HistoryEntry | undefined> {
  return await rollBack(findSite(options), options);
}
