// Starting and stopping a service that exists, now or at boot.
import { lockService } from "./install/change_lock.ts";
import { checkPrivileges } from "./install/preflight/account.ts";
import { restartSteps, untilAborted, watchOf } from "./install/restart.ts";
import { checkWatchMs, watched } from "./install/watch.ts";
import { instanceOf, statusOf } from "./managers/inspect.ts";
import { findService, type ServiceHandle } from "./managers/lookup.ts";
import { unsupported } from "./managers/manager.ts";
import { currentHost, type Host } from "./os/host.ts";
import { runSteps } from "./os/step.ts";
import type { ServiceOptions, ServiceStatus, StartServiceOptions } from "./types.ts";

type Action = (host: Host, handle: ServiceHandle, options: StartServiceOptions) => Promise<unknown>;

export async function restart(
  host: Host,
  handle: ServiceHandle,
  { watchMs, signal, onNotice }: StartServiceOptions,
): Promise<void> {
  const { name, metadata } = handle.installed;
  const isFromRelease01 = handle.manager.name === "supervisor" && metadata && !metadata.configFile;
  if (isFromRelease01 && !instanceOf(host, handle)!.programEnvironment()) {
    onNotice?.(
      `${name} gets the variables of this command, since serviceman 0.1 added it; ` +
        "add it again, and it keeps those that it is added with",
    );
  }
  const steps = await restartSteps(host, handle, watchMs);
  await untilAborted(
    watched(host, handle, steps, watchOf(host, handle, watchMs), signal).run(),
    signal,
  );
}

const ACTIONS = {
  async start(host, handle, options): Promise<void> {
    const { state } = await statusOf(host, handle);
    // A restart also cuts short the wait after a crash.
    if (state !== "running" && state !== "scheduled") await restart(host, handle, options);
  },
  restart,
  stop: (_host, { manager, installed }, { signal }) => runSteps(manager.stop(installed), signal),
  enable(_host, { manager, installed }, { signal }): Promise<void> {
    if (manager.name !== "supervisor") return runSteps(manager.enable(installed), signal);
    const remedy = `have the machine run: serviceman start ${installed.name}`;
    unsupported(`the supervisor cannot start at boot; ${remedy}`);
  },
  disable: (_host, { manager, installed }, { signal }) =>
    runSteps(manager.disable(installed), signal),
} satisfies Record<string, Action>;

/** Finds a service, does something to it in its turn, and gives its status then. */
export async function control(
  host: Host,
  action: keyof typeof ACTIONS | Action,
  name: string,
  options: StartServiceOptions,
): Promise<ServiceStatus> {
  checkWatchMs(options.watchMs);
  const { manager, installed } = await findService(host, name, options);
  await checkPrivileges(host, manager.scope);
  // A stop does not wait for a deploy that hangs.
  using _lock = action === "stop"
    ? undefined
    : await lockService(host, manager, installed.name, options);
  // The change before this one may have replaced the service, or removed it.
  const handle = await findService(host, name, options);
  await (typeof action === "string" ? ACTIONS[action] : action)(host, handle, options);
  return await statusOf(host, handle);
}

/**
 * Starts a service, unless it is running. Throws if the program exits within a second, or does not
 * become healthy.
 *
 * @example
 * ```ts
 * import { addService, startService, stopService } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * const command = [Deno.execPath(), "eval", "setInterval(() => {}, 1000)"];
 * await addService({ name: "web", command }, { ...where, start: false });
 *
 * const { state } = await startService("web", where);
 * console.log(state); // "running"
 *
 * await stopService("web", where);
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function startService(
  name: string,
  options: StartServiceOptions = {},
): Promise<ServiceStatus> {
  return await control(currentHost(options.home), "start", name, options);
}

/**
 * Stops a service and the processes that it started. It still starts at the next boot.
 *
 * @example
 * ```ts
 * import { addService, stopService } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * const command = [Deno.execPath(), "eval", "setInterval(() => {}, 1000)"];
 * await addService({ name: "web", command }, { ...where, watchMs: 0 });
 *
 * const { state } = await stopService("web", where);
 * console.log(state); // "stopped"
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
 * Stops a service and starts it again, with the same environment. Throws if the program exits
 * within a second, or does not become healthy.
 *
 * @example
 * ```ts
 * import { addService, restartService, stopService } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * const command = [Deno.execPath(), "eval", "setInterval(() => {}, 1000)"];
 * await addService({ name: "web", command }, { ...where, watchMs: 0 });
 *
 * const { state } = await restartService("web", where);
 * console.log(state); // "running"
 *
 * await stopService("web", where);
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function restartService(
  name: string,
  options: StartServiceOptions = {},
): Promise<ServiceStatus> {
  return await control(currentHost(options.home), "restart", name, options);
}

/**
 * Has a service start at boot, without starting it now. Only the supervisor cannot do that.
 *
 * @example
 * ```ts
 * import { enableService, listServices } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const where = { scope: "user", home } as const;
 *
 * // Has all of a user's services start at boot.
 * for (const { name, enabled, manager } of await listServices(where)) {
 *   if (!enabled && manager !== "supervisor") await enableService(name, where);
 * }
 *
 * await Deno.remove(home);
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
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * await addService({ name: "web", command: [Deno.execPath()] }, { ...where, start: false });
 *
 * const { enabled } = await disableService("web", where);
 * console.log(enabled); // false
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
