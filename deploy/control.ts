// Starting, stopping and removing the live release's processes.
import { didYouMean } from "../internal/nearest.ts";
import { quoted } from "../internal/message.ts";
import { reloadService, startService, stopService } from "../serviceman/mod.ts";
import { DeployError, reworded } from "./error.ts";
import {
  liveRelease,
  readRelease,
  type Release,
  requireLive,
  storedNumbers,
} from "./site/release.ts";
import { liveSecrets } from "./site/secrets.ts";
import {
  allProcesses,
  forProcess,
  installedProcesses,
  isCurrent,
  type Process,
  serviceOptions,
} from "./site/services.ts";
import { removeIfPresent, type Site } from "./site/site.ts";
import { inTurn } from "./steps/in_turn.ts";
import { allOf, install, removeOthers } from "./steps/processes.ts";
import { prune } from "./steps/prune.ts";

/** A restart is a reload, with which the web process loses no request. */
const ACTIONS = { start: startService, stop: stopService, restart: reloadService };

export type ControlAction = keyof typeof ACTIONS;

/** The process of that name, or with none all of them. */
export async function processesNamed(site: Site, live: Release, name?: string): Promise<Process[]> {
  const all = await allProcesses(site, live, liveSecrets(site));
  const names = all.map((process) => process.name);
  if (name === undefined) return all;
  if (names.includes(name)) return [all[names.indexOf(name)]!];
  const hint = didYouMean(name, names) || `; the site has ${names.join(", ")}`;
  throw new DeployError("not-found", `there is no process ${quoted(name)}${hint}`);
}

export function control(site: Site, action: ControlAction, name?: string): Promise<void> {
  return inTurn(site, async () => {
    const live = requireLive(site);
    const installed = await installedProcesses(site, live.project);
    async function actOn(process: Process): Promise<void> {
      const service = installed.find(({ name }) => name === process.name);
      const isStale = !service || !isCurrent(service, process);
      if (isStale && action !== "stop") return await install(site, live.project, process);
      if (!service) return;
      const options = { ...serviceOptions(live.project), signal: site.signal };
      await forProcess(process, () => ACTIONS[action](service.status.name, options))
        .catch((error) => Promise.reject(reworded(error, (why) => `${process.name}: ${why}`)));
    }
    await allOf((await processesNamed(site, live, name)).map(actOn));
  });
}

/** Removes the services and the releases. The data, the backups, the secrets and the history stay. */
export function remove(site: Site): Promise<void> {
  return inTurn(site, async () => {
    const last = liveRelease(site) ??
      storedNumbers(site).map((number) => readRelease(site, number)).findLast(Boolean) ??
      requireLive(site);
    await removeOthers(site, last.project, []);
    removeIfPresent(site.path("current"));
    await prune(site);
  });
}
