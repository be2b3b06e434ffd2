// What can be done to a service that exists.
import { checkPrivileges } from "./install/preflight.ts";
import { ServiceError } from "./error.ts";
import { removeFile } from "./os/files.ts";
import type { Host } from "./os/host.ts";
import { findService, type Found, statusOf } from "./managers/lookup.ts";
import { unsupported } from "./managers/manager.ts";
import { runSteps, type Step } from "./os/step.ts";
import type { ServiceOptions, ServiceStatus } from "./types.ts";
import { startAndWatch } from "./install/watch.ts";

/** Long enough to catch a program that fails at once. */
const WATCH_MS = 1000;

function startAfresh(found: Found, signal?: AbortSignal): Step[] {
  const { manager, entry } = found;
  if (!entry.file) {
    unsupported(`${entry.name} came from serviceman run; run it again, or use serviceman add`);
  }
  // Someone else's service may be meant to exit at once.
  const watchMs = entry.managed ? WATCH_MS : 0;
  // The stop also cuts short the wait before a restart.
  return [...manager.stop(entry), ...startAndWatch(found, watchMs, signal)];
}

const ACTIONS = {
  start: async (found: Found, signal?: AbortSignal): Promise<Step[]> =>
    (await statusOf(found)).state === "running" ? [] : startAfresh(found, signal),
  restart: startAfresh,
  stop: ({ manager, entry }: Found): Step[] => manager.stop(entry),
  enable({ manager, entry }: Found): Step[] {
    if (manager.name !== "supervisor") return manager.enable(entry);
    const remedy = `have the machine run: serviceman start ${entry.name}`;
    unsupported(`the supervisor cannot start at boot; ${remedy}`);
  },
  disable: ({ manager, entry }: Found): Step[] => manager.disable(entry),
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
  const { manager, entry } = await findService(host, name, options);
  await checkPrivileges(host, manager.scope);
  if (!entry.managed) {
    const message =
      `${entry.file} was not made by serviceman; remove it with ${manager.name} itself`;
    throw new ServiceError("name-taken", message, { file: entry.file });
  }
  options.signal?.throwIfAborted();
  await runSteps([...manager.stop(entry), ...manager.disable(entry)]);
  entry.files.forEach(removeFile);
  await runSteps(manager.unregister?.(entry) ?? []);
  if (entry.logFile) options.onNotice?.(`the log stays in ${entry.logFile}`);
}
