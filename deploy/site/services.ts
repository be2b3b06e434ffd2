// A release's processes as services of serviceman, and the services that a site has now.
import { quoted } from "../../internal/message.ts";
import { absolute } from "../../internal/path.ts";
import {
  listServices,
  readServiceConfig,
  readServiceDefinition,
  type ServiceDefinition,
  type ServiceOptions,
  type ServiceStatus,
} from "../../serviceman/mod.ts";
import { DeployError } from "../error.ts";
import { namingKeysOf } from "../project/option_keys.ts";
import { type ProcessEntry, processesOf } from "../project/processes.ts";
import type { Project } from "../project/project_file.ts";
import { environmentOf, ownVariables } from "./environment.ts";
import { kitCommand } from "./kit.ts";
import { folderOf, type Release, type Variables } from "./release.ts";
import { homeFolder, type Site } from "./site.ts";

const NIGHTLY = "17 3 * * *";
const WEB_SOCKET = "web.sock";

/** A worker has no health check, so it only has to stay up. */
const WORKER_WATCH_MS = 2000;

export interface Process {
  name: string;
  /** A `chore` is a job of smallops itself, which belongs to no release. */
  kind: ProcessEntry["kind"] | "chore";
  section: string;
  definition: ServiceDefinition & { name: string; env: Variables };
  watchMs?: number;
}

export interface InstalledProcess {
  name: string;
  status: ServiceStatus;
  definition: ServiceDefinition;
  /** The release that it runs. A chore has none. */
  release: number | undefined;
}

export function serviceOptions({ service = {} }: Project): ServiceOptions {
  const isSystem = service.system ?? Deno.uid() === 0;
  return { manager: service.manager, scope: isSystem ? "system" : "user" };
}

export function socketOf(site: Site, { web }: Project): string {
  return absolute(site.root, String(web?.socket ?? WEB_SOCKET));
}

/** Like a loopback port, the socket is open to every user of the machine, so any proxy reaches it. */
function webDefaults({ keys }: ProcessEntry): object {
  return {
    socket: WEB_SOCKET,
    socket_group: "*",
    ...(/\$\{?PORT\b/.test(keys.run) && { port_env: "PORT" }),
  };
}

/** `data` stands in for ROOT/data in a rehearsal. */
export async function processOf(
  site: Site,
  release: Release,
  secrets: Variables,
  entry: ProcessEntry,
  data?: string,
): Promise<Process> {
  const { name, kind, section, keys: { run, pages: _pages, watch, ...keys } } = entry;
  const { manager: _manager, envs: _envs, ...shared } = release.project.service ?? {};
  const { env: own, ...definition } = await readServiceConfig({
    ...kind === "web" && webDefaults(entry),
    ...shared,
    ...keys,
    name: `${site.name}-${name}`,
    exec: "/bin/sh",
    workdir: folderOf(site, release),
    clean_env: true,
  });
  for (const key of ["socket", "logdir"] as const) {
    definition[key] &&= absolute(site.root, definition[key]);
  }
  const env = {
    ...environmentOf(site, release, secrets, data),
    ...own,
    ...ownVariables(site, release, data),
  };
  const usualWatchMs = kind === "worker" ? WORKER_WATCH_MS : undefined;
  return {
    name,
    kind,
    section,
    definition: { ...definition, name: definition.name!, rawArgs: ["-c", run], env },
    watchMs: watch ? watch * 1000 : usualWatchMs,
  };
}

/** The scheduled backup and refresh. They run as whoever deployed, since they take the site's lock. */
function choresOf(site: Site, { project, path }: Release): Process[] {
  const { backups = {}, refresh, service } = project;
  const { XDG_RUNTIME_DIR } = Deno.env.toObject();
  const chore = (section: string, schedule: string, args: string[]): Process => ({
    name: `smallops.${args[0]}`,
    kind: "chore",
    section,
    definition: {
      name: `${site.name}-smallops.${args[0]}`,
      command: kitCommand(site).slice(0, 1),
      rawArgs: [...kitCommand(site).slice(1), ...args, "--root", site.root],
      workdir: site.root,
      cleanEnv: true,
      // A user's systemd is reached through XDG_RUNTIME_DIR.
      env: {
        PATH: path,
        HOME: homeFolder(),
        SMALLOPS_ROOT: site.root,
        ...XDG_RUNTIME_DIR && { XDG_RUNTIME_DIR },
      },
      schedule,
      onFailure: service?.on_failure as string | undefined,
    },
  });
  return [
    ...backups ? [chore("backups", backups.schedule ?? NIGHTLY, ["backup"])] : [],
    ...refresh ? [chore("refresh", refresh, ["refresh", "--scheduled"])] : [],
  ];
}

export async function allProcesses(
  site: Site,
  release: Release,
  secrets: Variables,
): Promise<Process[]> {
  const own = processesOf(release.project).map((entry) => processOf(site, release, secrets, entry));
  return [...await Promise.all(own), ...choresOf(site, release)];
}

/** Has serviceman do something for a process, with messages that name its keys. */
export function forProcess<T>({ section }: Process, work: () => Promise<T>): Promise<T> {
  return namingKeysOf(section, work);
}

/** The site's services, each of which names the site's folder among its variables. */
export async function installedProcesses(
  site: Site,
  project: Project,
): Promise<InstalledProcess[]> {
  const where = serviceOptions(project);
  const found: InstalledProcess[] = [];
  const wanted = processesOf(project).map(({ name }) => name);
  for (const status of await listServices(where)) {
    if (!status.name.startsWith(`${site.name}-`) || !status.file) continue;
    const name = status.name.slice(site.name.length + 1);
    const definition = await readServiceDefinition(status.name, where).catch(() => undefined);
    const { SMALLOPS_ROOT: root, SMALLOPS_RELEASE: release } = definition?.env ?? {};
    if (definition && root === site.root) {
      found.push({ name, status, definition, release: release ? Number(release) : undefined });
    } else if (wanted.includes(name) || name.startsWith("smallops.")) {
      const owner = root ? `the site in ${quoted(root)}` : "no site";
      throw new DeployError("invalid-project", `the service ${status.name} belongs to ${owner}`, {
        advice: 'Correct "name" or "root" in smallops.json, or remove that service.',
      });
    }
  }
  return found;
}

/** Whether the service that is installed is the one that is wanted. */
export function isCurrent(installed: InstalledProcess, { definition }: Process): boolean {
  const essenceOf = ({ env, schedule, onFailure }: ServiceDefinition): string =>
    JSON.stringify([env?.SMALLOPS_RELEASE, schedule, onFailure]);
  return essenceOf(installed.definition) === essenceOf(definition);
}

export function isUp({ status: { state } }: InstalledProcess): boolean {
  return state === "running" || state === "scheduled";
}
