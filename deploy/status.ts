import { lstatIfPresent } from "../internal/stat.ts";
import { latestBackup } from "./site/backups.ts";
import { findSite } from "./site/find_site.ts";
import { lastSuccess, publicEntry, readHistory } from "./site/history.ts";
import { liveRelease, type Release } from "./site/release.ts";
import { allProcesses, type InstalledProcess, installedProcesses, isUp } from "./site/services.ts";
import type { Site } from "./site/site.ts";
import { looking } from "./steps/in_turn.ts";
import type { SiteOptions, SiteStatus } from "./types.ts";

/** Two nights. */
const OLDEST_NIGHTLY_MS = 49 * 60 * 60 * 1000;

/** serviceman's state, or a worse word where that alone would sound well. */
function stateOf(process: InstalledProcess | undefined): string {
  if (!process) return "missing";
  const { state, crashLoop, lastExit } = process.status;
  if (crashLoop) return "crash-loop";
  return state === "scheduled" && (lastExit?.code || lastExit?.reason) ? "job-failed" : state;
}

function processProblem(name: string, live: Release, process?: InstalledProcess): string[] {
  const state = stateOf(process);
  if (state === "job-failed") return [`the last run of ${name} failed; see: smallops logs ${name}`];
  if (!process || !isUp(process) || state === "crash-loop") return [`${name}: ${state}`];
  const { release = live.number } = process;
  return release === live.number ? [] : [`${name} runs release ${release}; run: smallops restart`];
}

function dataProblems(site: Site, { project: { sqlite, backups = {} } }: Release): string[] {
  const problems: string[] = [];
  if (sqlite && !lstatIfPresent(site.path("data", sqlite))) problems.push(`${sqlite} is missing`);
  const since = latestBackup(site.path("backups"))?.at ?? readHistory(site)[0]!.at;
  const isNightly = backups && !backups.schedule;
  if (isNightly && Date.now() - Date.parse(since) > OLDEST_NIGHTLY_MS) {
    problems.push("there is no backup from the last two nights");
  }
  return problems;
}

export function statusOf(site: Site): Promise<SiteStatus> {
  return looking(site, async (isBusy) => {
    const live = liveRelease(site);
    const installed = live ? await installedProcesses(site, live.project) : [];
    const wanted = live ? await allProcesses(site, live, {}) : [];
    const named = (name: string): InstalledProcess | undefined =>
      installed.find((each) => each.name === name);
    const success = live && lastSuccess(site);
    const failure = readHistory(site).findLast(({ failure }) => failure);
    const backup = latestBackup(site.path("backups"));

    let problems = ["no release is live"];
    if (isBusy) site.notify("a change is under way");
    if (success) {
      // In a handover, processes come and go.
      const ofProcesses = isBusy
        ? []
        : wanted.flatMap(({ name }) => processProblem(name, live, named(name)));
      problems = [...ofProcesses, ...dataProblems(site, live)];
    }
    return {
      name: site.name,
      root: site.root,
      live: success ? publicEntry(success) : null,
      lastFailure: failure ? publicEntry(failure) : null,
      processes: wanted.map(({ name, definition }) => ({
        name,
        service: definition.name,
        state: stateOf(named(name)),
        pid: named(name)?.status.pid ?? null,
      })),
      newestBackup: backup ? { name: backup.name, at: backup.at } : null,
      problems,
    };
  });
}

/**
 * How a site on this machine stands. Like every command, it first ends a deploy that was cut short.
 *
 * @example
 * ```ts
 * import { getSiteStatus } from "@smallops/kit/deploy";
 *
 * const folder = await Deno.makeTempDir();
 * await Deno.writeTextFile(`${folder}/smallops.json`, '{"name": "club", "root": "site"}');
 * console.log((await getSiteStatus({ folder })).problems); // ["no release is live"]
 * await Deno.remove(folder, { recursive: true });
 * ```
 */
export async function getSiteStatus(options: SiteOptions = {}): Promise<SiteStatus> {
  return await statusOf(findSite(options));
}
