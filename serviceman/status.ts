// How services are doing.
import { currentHost } from "./os/host.ts";
import { findService, listStatuses, statusOf } from "./managers/lookup.ts";
import type { ServiceOptions, ServiceStatus } from "./types.ts";

/**
 * How a service is doing. The values of its variables are never part of it.
 *
 * @example
 * ```ts
 * import { addService, getServiceStatus } from "@smallops/kit/serviceman";
 * import { assertEquals } from "@std/assert";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * await addService({ name: "web", command: [Deno.execPath()] }, { ...where, start: false });
 *
 * assertEquals((await getServiceStatus("web", where)).state, "stopped");
 *
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function getServiceStatus(
  name: string,
  options: ServiceOptions = {},
): Promise<ServiceStatus> {
  return await statusOf(await findService(currentHost(options.home), name, options));
}

/**
 * The services that serviceman made, by name. With `all`, the others beside them too.
 *
 * @example
 * ```ts
 * import { addService, listServices } from "@smallops/kit/serviceman";
 * import { assertEquals } from "@std/assert";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * await addService({ name: "web", command: [Deno.execPath()] }, { ...where, start: false });
 *
 * assertEquals((await listServices(where)).map(({ name }) => name), ["web"]);
 *
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function listServices(
  options: ServiceOptions & { all?: boolean } = {},
): Promise<ServiceStatus[]> {
  return await listStatuses(currentHost(options.home), options);
}
