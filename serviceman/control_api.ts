// The public calls that change a service, found by its name.
import { control, remove } from "./control.ts";
import { currentHost } from "./os/host.ts";
import type { ServiceOptions, ServiceStatus } from "./types.ts";

/**
 * Starts a service, unless it is running. Throws if the program exits within a second.
 *
 * @example
 * ```ts
 * import { addService, startService, stopService } from "@smallops/kit/serviceman";
 * import { assertEquals } from "@std/assert";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * const command = [Deno.execPath(), "eval", "setInterval(() => {}, 1000)"];
 * await addService({ name: "web", command }, { ...where, start: false });
 *
 * assertEquals((await startService("web", where)).state, "running");
 *
 * await stopService("web", where);
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function startService(
  name: string,
  options: ServiceOptions = {},
): Promise<ServiceStatus> {
  return await control(currentHost(options.home), "start", name, options);
}

/**
 * Stops a service and the processes that it started. It still starts at the next boot.
 *
 * @example
 * ```ts
 * import { addService, stopService } from "@smallops/kit/serviceman";
 * import { assertEquals } from "@std/assert";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * const command = [Deno.execPath(), "eval", "setInterval(() => {}, 1000)"];
 * await addService({ name: "web", command }, { ...where, watchMs: 0 });
 *
 * assertEquals((await stopService("web", where)).state, "stopped");
 *
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function stopService(
  name: string,
  options: ServiceOptions = {},
): Promise<ServiceStatus> {
  return await control(currentHost(options.home), "stop", name, options);
}

/**
 * Stops a service and starts it again. Throws if the program exits within a second.
 *
 * @example
 * ```ts
 * import { addService, restartService, stopService } from "@smallops/kit/serviceman";
 * import { assertEquals } from "@std/assert";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * const command = [Deno.execPath(), "eval", "setInterval(() => {}, 1000)"];
 * await addService({ name: "web", command }, { ...where, watchMs: 0 });
 *
 * assertEquals((await restartService("web", where)).state, "running");
 *
 * await stopService("web", where);
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function restartService(
  name: string,
  options: ServiceOptions = {},
): Promise<ServiceStatus> {
  return await control(currentHost(options.home), "restart", name, options);
}

/**
 * Has a service start at boot, without starting it now. Only the supervisor cannot do that.
 *
 * @example
 * ```ts
 * import { addService, enableService, ServiceError } from "@smallops/kit/serviceman";
 * import { assertRejects } from "@std/assert";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * await addService({ name: "web", command: [Deno.execPath()] }, { ...where, start: false });
 *
 * await assertRejects(() => enableService("web", where), ServiceError, "cannot start at boot");
 *
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function enableService(
  name: string,
  options: ServiceOptions = {},
): Promise<ServiceStatus> {
  return await control(currentHost(options.home), "enable", name, options);
}

/**
 * Keeps a service from starting at boot, without stopping it now.
 *
 * @example
 * ```ts
 * import { addService, disableService } from "@smallops/kit/serviceman";
 * import { assertEquals } from "@std/assert";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * await addService({ name: "web", command: [Deno.execPath()] }, { ...where, start: false });
 *
 * assertEquals((await disableService("web", where)).enabled, false);
 *
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function disableService(
  name: string,
  options: ServiceOptions = {},
): Promise<ServiceStatus> {
  return await control(currentHost(options.home), "disable", name, options);
}

/**
 * Stops a service that serviceman made, and removes everything of it but its logs.
 *
 * @example
 * ```ts
 * import { addService, listServices, removeService } from "@smallops/kit/serviceman";
 * import { assertEquals } from "@std/assert";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * await addService({ name: "web", command: [Deno.execPath()] }, { ...where, start: false });
 *
 * await removeService("web", where);
 * assertEquals(await listServices(where), []);
 *
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function removeService(name: string, options: ServiceOptions = {}): Promise<void> {
  await remove(currentHost(options.home), name, options);
}
