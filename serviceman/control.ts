// What can be done to a service that exists.
import { checkPrivileges } from "./install/preflight.ts";
import { ServiceError } from "./error.ts";
import { removeFile } from "./os/files.ts";
import { currentHost, type Host } from "./os/host.ts";
import { findService, type ServiceHandle, statusOf } from "./managers/lookup.ts";
import { unsupported } from "./managers/manager.ts";
import { runSteps, type Step } from "./os/step.ts";
import type { ServiceOptions, ServiceStatus } from "./types.ts";
import { startAndWatch } from "./install/watch.ts";

/** Long enough to catch a program that fails at once. */
const WATCH_MS = 1000;

function startAfresh(found: ServiceHandle, signal?: AbortSignal): Step[] {
  const { manager, installed } = found;
  if (!installed.file) {
    unsupported(`${installed.name} came from serviceman run; run it again, or use serviceman add`);
  }
  // Someone else's service may be meant to exit at once.
  const watchMs = installed.managed ? WATCH_MS : 0;
  // The stop also cuts short the wait before a restart.
  return [...manager.stop(installed), ...startAndWatch(found, watchMs, signal)];
}

const ACTIONS = {
  start: async (found: ServiceHandle, signal?: AbortSignal): Promise<Step[]> =>
    (await statusOf(found)).state === "running" ? [] : startAfresh(found, signal),
  restart: startAfresh,
  stop: ({ manager, installed }: ServiceHandle): Step[] => manager.stop(installed),
  enable({ manager, installed }: ServiceHandle): Step[] {
    if (manager.name !== "supervisor") return manager.enable(installed);
    const remedy = `have the machine run: serviceman start ${installed.name}`;
    unsupported(`the supervisor cannot start at boot; ${remedy}`);
  },
  disable: ({ manager, installed }: ServiceHandle): Step[] => manager.disable(installed),
};

export async function control(
  host: Host,
  action: keyof typeof ACTIONS,
  name: string,
  options: ServiceOptions,
): Promise<ServiceStatus> {
  const found = await findService(host, name, options);
  await checkPrivileges(host, found.manager.scope);
  await runSteps(await ACTIONS[action](found, options.signal), options.signal);
  return await statusOf(found);
}

export async function remove(host: Host, name: string, options: ServiceOptions): Promise<void> {
  const { manager, installed } = await findService(host, name, options);
  await checkPrivileges(host, manager.scope);
  if (!installed.managed) {
    const message =
      `${installed.file} was not made by serviceman; remove it with ${manager.name} itself`;
    throw new ServiceError("name-taken", message, { file: installed.file });
  }
  options.signal?.throwIfAborted();
  await runSteps([...manager.stop(installed), ...manager.disable(installed)]);
  installed.files.forEach(removeFile);
  await runSteps(manager.unregister?.(installed) ?? []);
  if (installed.logFile) options.onNotice?.(`the log stays in ${installed.logFile}`);
}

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
