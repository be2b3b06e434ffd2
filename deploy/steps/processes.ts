// Bringing a site's services in line with a release.
import { addService, removeService, stopService } from "../../serviceman/mod.ts";
import { asDeployError, reworded } from "../error.ts";
import type { Project } from "../project/project_file.ts";
import type { Release, Variables } from "../site/release.ts";
import {
  allProcesses,
  forProcess,
  installedProcesses,
  isCurrent,
  isUp,
  type Process,
  serviceOptions,
} from "../site/services.ts";
import type { Site } from "../site/site.ts";

/** What serviceman says that still matters to someone who never typed its command. */
const WORTH_SAYING = /at boot|linger|restarts, since|may not reach/;

/** Waits for all, so that nothing is still under way when a failure is dealt with. */
export async function allOf(work: Promise<unknown>[]): Promise<void> {
  const failed = (await Promise.allSettled(work)).find(({ status }) => status === "rejected");
  if (failed) throw (failed as PromiseRejectedResult).reason;
}

export async function install(site: Site, project: Project, process: Process): Promise<void> {
  const { name, definition, watchMs } = process;
  function onNotice(notice: string): void {
    if (WORTH_SAYING.test(notice)) site.notify(notice.replace(definition.name, "the site"));
  }
  const options = { ...serviceOptions(project), watchMs, onNotice };
  await forProcess(process, () => addService(definition, options)).catch((error) => {
    // serviceman adds what it has put back, which the deploy's own message says better.
    const ownPart = (why: string): string => why.replace(/; the (old one|previous \w+) .*/, "");
    throw reworded(error, (why) => `${name}: ${ownPart(why)}`);
  });
}

/** Those of `wanted` that are not running as they should. */
export async function staleProcesses(
  site: Site,
  project: Project,
  wanted: Process[],
): Promise<Process[]> {
  const installed = await installedProcesses(site, project);
  return wanted.filter((process) =>
    !installed.some((each) => each.name === process.name && isUp(each) && isCurrent(each, process))
  );
}

/** Removes the site's services, but for those of `kept`. Gives their names. */
export async function removeOthers(
  site: Site,
  project: Project,
  kept: Process[],
): Promise<string[]> {
  const others = (await installedProcesses(site, project))
    .filter(({ name }) => !kept.some((process) => process.name === name));
  await allOf(others.map(({ status }) => removeService(status.name, serviceOptions(project))));
  return others.map(({ name }) => name);
}

/** Stops all that may have the data open. A chore needs the site's lock for that, which we hold. */
export async function stopProcesses(site: Site, project: Project): Promise<void> {
  const running = (await installedProcesses(site, project)).filter(({ release }) => release);
  await allOf(running.map(({ status }) => stopService(status.name, serviceOptions(project))));
}

/**
 * Makes the site's services those of a release, and gives what failed. With `isInDoubt`, a handover
 * that was asked for may be under way still, so the web process is handed over whatever it seems.
 */
export async function returnTo(
  site: Site,
  release: Release,
  secrets: Variables,
  { isInDoubt = false } = {},
): Promise<Error[]> {
  const { project } = release;
  const failures: Error[] = [];
  const note = (error: unknown): void => void failures.push(asDeployError(error));
  const all = await allProcesses(site, release, secrets);
  const stale = await staleProcesses(site, project, all);
  await removeOthers(site, project, all).catch(note);
  const due = all.filter((process) =>
    stale.includes(process) || isInDoubt && process.kind === "web"
  );
  await Promise.all(due.map((process) => install(site, project, process).catch(note)));
  return failures;
}
