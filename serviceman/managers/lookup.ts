// Finding services, and saying how they are doing.
import { quoted } from "../../internal/message.ts";
import { didYouMean } from "../../internal/nearest.ts";
import { ServiceError } from "../error.ts";
import type { Host } from "../os/host.ts";
import { managersToSearch } from "./choose.ts";
import type { Activity, Entry, Manager } from "./manager.ts";
import { checkName } from "../definition/name.ts";
import type { ServiceOptions, ServiceStatus } from "../types.ts";

export interface Found {
  manager: Manager;
  entry: Entry;
}

/** By its name, or else by the manager's: `web.service`, or `com.example.web`. */
export function findEntry(
  manager: Manager,
  name: string,
  entries: Entry[] = manager.list(),
): Entry | undefined {
  const ignoresCase = manager.name === "launchd" || manager.name === "windows";
  const fold = (text: string): string => ignoresCase ? text.toLowerCase() : text;
  return entries.find((entry) => fold(entry.name) === fold(name)) ??
    entries.find((entry) => fold(entry.id) === fold(name));
}

export async function findService(
  host: Host,
  name: string,
  options: ServiceOptions,
): Promise<Found> {
  const managers = await managersToSearch(host, options);
  for (const manager of managers) {
    const entry = findEntry(manager, name);
    if (entry) return { manager, entry };
  }
  checkName(name);
  for (const manager of managers) {
    const entry = manager.findElsewhere?.(name);
    if (entry) return { manager, entry };
  }
  const known = managers.flatMap((manager) => manager.list()).filter((entry) => entry.managed);
  const hint = didYouMean(name, known.map((entry) => entry.name)) || "; see serviceman list --all";
  const kind = [options.manager, options.scope, "service"].filter(Boolean).join(" ");
  throw new ServiceError("not-found", `there is no ${kind} named ${quoted(name)}${hint}`);
}

function toStatus({ manager, entry }: Found, activity: Activity): ServiceStatus {
  const { state, enabled, pid, startedAt, restarts } = activity;
  return {
    name: entry.name,
    manager: manager.name,
    scope: manager.scope,
    state,
    enabled,
    managed: entry.managed,
    pid: pid ?? null,
    uptimeMs: startedAt === undefined ? null : Math.max(Date.now() - startedAt, 0),
    restarts: restarts ?? null,
    file: entry.file ?? null,
    logFile: entry.logFile ?? null,
  };
}

export async function statusOf(found: Found): Promise<ServiceStatus> {
  return toStatus(found, await found.manager.activity(found.entry));
}

/** One service that cannot be asked does not hide the others. */
async function statusForList(found: Found, { onNotice }: ServiceOptions): Promise<ServiceStatus> {
  try {
    return await statusOf(found);
  } catch (error) {
    if (!(error instanceof ServiceError)) throw error;
    onNotice?.(`the state of ${found.entry.name} is unknown: ${error.message}`);
    return toStatus(found, { state: "unknown", enabled: false });
  }
}

export async function listStatuses(
  host: Host,
  options: ServiceOptions & { all?: boolean },
): Promise<ServiceStatus[]> {
  const statuses: ServiceStatus[] = [];
  for (const manager of await managersToSearch(host, options)) {
    for (const entry of manager.list().filter(({ managed }) => managed || options.all)) {
      options.signal?.throwIfAborted();
      const status = await statusForList({ manager, entry }, options);
      const isOver = !entry.file && (status.state === "stopped" || status.state === "failed");
      if (options.all || !isOver) statuses.push(status);
    }
    for (const name of options.all && await manager.listOthers?.() || []) {
      const entry = { name, id: name, files: [], managed: false };
      statuses.push(toStatus({ manager, entry }, { state: "unknown", enabled: true }));
    }
  }
  return statuses.sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name));
}
