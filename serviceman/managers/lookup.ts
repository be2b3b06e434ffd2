// Finding services, and saying how they are doing.
import { quoted } from "../../internal/message.ts";
import { didYouMean } from "../../internal/nearest.ts";
import { ServiceError } from "../error.ts";
import type { Host } from "../os/host.ts";
import { managersToSearch } from "./choose.ts";
import type { InstalledService, Manager, RuntimeState } from "./manager.ts";
import { checkName } from "../definition/name.ts";
import type { ServiceOptions, ServiceStatus } from "../types.ts";

export interface ServiceHandle {
  manager: Manager;
  installed: InstalledService;
}

/** By its name, or else by the manager's: `web.service`, or `com.example.web`. */
export function findInstalled(
  manager: Manager,
  name: string,
  services: InstalledService[] = manager.list(),
): InstalledService | undefined {
  const ignoresCase = manager.name === "launchd" || manager.name === "windows";
  const fold = (text: string): string => ignoresCase ? text.toLowerCase() : text;
  return services.find((installed) => fold(installed.name) === fold(name)) ??
    services.find((installed) => fold(installed.id) === fold(name));
}

export async function findService(
  host: Host,
  name: string,
  options: ServiceOptions,
): Promise<ServiceHandle> {
  const managers = await managersToSearch(host, options);
  for (const manager of managers) {
    const installed = findInstalled(manager, name);
    if (installed) return { manager, installed };
  }
  checkName(name);
  for (const manager of managers) {
    const installed = manager.findElsewhere?.(name);
    if (installed) return { manager, installed };
  }
  const known = managers.flatMap((manager) => manager.list()).filter((installed) =>
    installed.managed
  );
  const hint = didYouMean(name, known.map((installed) => installed.name)) ||
    "; see serviceman list --all";
  const kind = [options.manager, options.scope, "service"].filter(Boolean).join(" ");
  throw new ServiceError("not-found", `there is no ${kind} named ${quoted(name)}${hint}`);
}

function toStatus({ manager, installed }: ServiceHandle, runtime: RuntimeState): ServiceStatus {
  const { state, enabled, pid, startedAt, restarts } = runtime;
  return {
    name: installed.name,
    manager: manager.name,
    scope: manager.scope,
    state,
    enabled,
    managed: installed.managed,
    pid: pid ?? null,
    uptimeMs: startedAt === undefined ? null : Math.max(Date.now() - startedAt, 0),
    restarts: restarts ?? null,
    file: installed.file ?? null,
    logFile: installed.logFile ?? null,
  };
}

export async function statusOf(found: ServiceHandle): Promise<ServiceStatus> {
  return toStatus(found, await found.manager.inspect(found.installed));
}

/** One service that cannot be asked does not hide the others. */
async function statusForList(
  found: ServiceHandle,
  { onNotice }: ServiceOptions,
): Promise<ServiceStatus> {
  try {
    return await statusOf(found);
  } catch (error) {
    if (!(error instanceof ServiceError)) throw error;
    onNotice?.(`the state of ${found.installed.name} is unknown: ${error.message}`);
    return toStatus(found, { state: "unknown", enabled: false });
  }
}

export async function listStatuses(
  host: Host,
  options: ServiceOptions & { all?: boolean },
): Promise<ServiceStatus[]> {
  const statuses: ServiceStatus[] = [];
  for (const manager of await managersToSearch(host, options)) {
    for (const installed of manager.list().filter(({ managed }) => managed || options.all)) {
      options.signal?.throwIfAborted();
      const status = await statusForList({ manager, installed }, options);
      const isOver = !installed.file && (status.state === "stopped" || status.state === "failed");
      if (options.all || !isOver) statuses.push(status);
    }
    for (const name of options.all && await manager.listOthers?.() || []) {
      const installed = { name, id: name, files: [], managed: false };
      statuses.push(toStatus({ manager, installed }, { state: "unknown", enabled: true }));
    }
  }
  return statuses.sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name));
}
