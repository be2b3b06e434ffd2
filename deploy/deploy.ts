import { absolute } from "../internal/path.ts";
import { type Archive, exportCommit } from "./project/commit.ts";
import { findSite, readAddress, refuseOtherSite } from "./site/find_site.ts";
import { liveRelease } from "./site/release.ts";
import { liveSecrets } from "./site/secrets.ts";
import type { Site } from "./site/site.ts";
import { buildRelease } from "./steps/build.ts";
import { inTurn } from "./steps/in_turn.ts";
import { ship } from "./steps/ship.ts";
import type { DeployOptions, HistoryEntry } from "./types.ts";

/** `options.folder` is the project's, where that is on this machine. */
export function deployArchive(
  site: Site,
  archive: Archive,
  options: DeployOptions,
): Promise<HistoryEntry | undefined> {
  if (options.folder) refuseOtherSite(site.root, readAddress(options.folder).name);
  return inTurn(site, () => {
    const from = { old: liveRelease(site), secrets: liveSecrets(site) };
    const release = (): ReturnType<typeof buildRelease> =>
      buildRelease(site, archive, { ...from, projectFolder: options.folder });
    return ship(site, { action: "deploy", commit: archive, ...from, release }, options);
  });
}

/**
 * Ships a commit, its settings and its migrations to a site on this machine, as `smallops deploy`
 * does. They go live as one release, or the call throws a `DeployError` that says what is live.
 *
 * @example
 * ```ts
 * import { deploy } from "@smallops/kit/deploy";
 *
 * export async function onPush(ref: string): Promise<void> {
 *   const entry = await deploy({ folder: "/home/me/club", ref, onNotice: console.warn });
 *   console.log(`release ${entry?.release} is live`);
 * }
 * ```
 *
 * @param options The site, and `ref`, the commit to ship. Default: `HEAD`.
 * @returns The history's new line, or nothing after a dry run.
 */
export async function deploy(
  options: DeployOptions & { ref?: string } = {},
): Promise<HistoryEntry | undefined> {
  const site = findSite(options);
  const folder = absolute(options.folder ?? ".");
  const archive = await exportCommit(folder, options.ref, site.notify);
  return await deployArchive(site, archive, { ...options, folder });
}
