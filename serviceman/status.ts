// How services are doing.
import { ServiceError } from "./error.ts";
import { managersToSearch } from "./managers/choose.ts";
import { statusOf, toStatus } from "./managers/inspect.ts";
import { findService, type ServiceHandle } from "./managers/lookup.ts";
import { currentHost, type Host } from "./os/host.ts";
import type { ServiceOptions, ServiceStatus } from "./types.ts";

/** One service that cannot be asked does not hide the others. */
async function statusForList(
  host: Host,
  handle: ServiceHandle,
  { onNotice }: ServiceOptions,
): Promise<ServiceStatus> {
  try {
    return await statusOf(host, handle);
  } catch (error) {
    if (!(error instanceof ServiceError)) throw error;
    onNotice?.(`the state of ${handle.installed.name} is unknown: ${error.message}`);
    return toStatus(handle, { state: "unknown", enabled: false });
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
      const status = await statusForList(host, { manager, installed }, options);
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

/**
 * How a service is doing. The values of its variables are never part of it.
 *
 * @example
 * ```ts
 * import { addService, getServiceStatus } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * await addService({ name: "web", command: [Deno.execPath()] }, { ...where, start: false });
 *
 * const { state } = await getServiceStatus("web", where);
 * console.log(state); // "stopped"
 *
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function getServiceStatus(
  name: string,
  options: ServiceOptions = {},
): Promise<ServiceStatus> {
  const host = currentHost(options.home);
  return await statusOf(host, await findService(host, name, options));
}

/**
 * The services that serviceman made, by name. With `all`, the others beside them too.
 *
 * @example
 * ```ts
 * import { addService, listServices } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * await addService({ name: "web", command: [Deno.execPath()] }, { ...where, start: false });
 *
 * console.log((await listServices(where)).map(({ name }) => name)); // ["web"]
 *
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function listServices(
  options: ServiceOptions & { all?: boolean } = {},
): Promise<ServiceStatus[]> {
  return await listStatuses(currentHost(options.home), options);
}
