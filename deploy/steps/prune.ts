// Removing the releases that are no longer needed: old ones, refused ones, and what a crash left.
import { quoted } from "../../internal/message.ts";
import { readHistory } from "../site/history.ts";
import {
  liveRelease,
  manifestOf,
  readRelease,
  type Release,
  storedNumbers,
} from "../site/release.ts";
import { installedProcesses } from "../site/services.ts";
import { removeIfPresent, type Site } from "../site/site.ts";
import { giveFolder, runSystem } from "../site/user.ts";
import { Workplace } from "./workplace.ts";

const KEPT_RELEASES = 5;
const NAMED_STRAYS = 5;

async function neededNumbers(
  site: Site,
  stored: Release[],
): Promise<Set<number | null | undefined>> {
  const live = liveRelease(site);
  const newestFirst = readHistory(site).flatMap(({ release }) => release ?? []).reverse();
  const recent = live
    ? [live.number, live.previous, ...[...new Set(newestFirst)].slice(0, KEPT_RELEASES)]
    : [];
  // Where an undo has failed, a service still runs a release that is not live.
  const project = (live ?? stored.at(-1))?.project;
  const running = project ? await installedProcesses(site, project) : [];
  const needed = new Set([...recent, ...running.map(({ release }) => release)]);
  const builds = stored.filter(({ number }) => needed.has(number)).map(({ build }) => build);
  return needed.union(new Set(builds));
}

async function saveStrays(site: Site, release: Release): Promise<void> {
  const { number, builtAt } = release;
  const project = { ...release.project, migrations: undefined };
  const { user, task, folder } = await Workplace.open(site, { ...release, project }, {});
  await giveFolder(site.path("strays"), user);
  const to = site.path("strays", `${number}-${builtAt}`);
  const strays = await task("saveStrays", { folder, builtAt, to });
  if (strays.length === 0) return;
  const more = strays.length > NAMED_STRAYS ? ` and ${strays.length - NAMED_STRAYS} more` : "";
  site.notify(
    `release ${number} wrote ${strays.slice(0, NAMED_STRAYS).map(quoted).join(", ")}${more} into ` +
      `its own folder; that is now in ${to}. Have the app keep its files in DATA_DIR`,
  );
}

async function removeFolder(folder: string): Promise<void> {
  try {
    removeIfPresent(folder);
  } catch (error) {
    // A build may leave folders that are read-only, as Go's does.
    if (Deno.uid() === 0) throw error;
    await runSystem(["chmod", "-R", "u+rwx", folder]);
    removeIfPresent(folder);
  }
}

/** A release with no manifest never came past its rehearsal, and so holds nobody's files. */
export async function prune(site: Site): Promise<void> {
  const numbers = storedNumbers(site);
  const stored = numbers.flatMap((number) => readRelease(site, number) ?? []);
  const needed = await neededNumbers(site, stored);
  for (const number of numbers.filter((number) => !needed.has(number))) {
    const built = stored.find((release) => release.number === number && release.build === number);
    if (built) await saveStrays(site, built);
    removeIfPresent(site.path(manifestOf(number)));
    await removeFolder(site.path("releases", number));
  }
  await removeFolder(site.path("scratch"));
}
