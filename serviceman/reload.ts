// Bringing a running service up to date with its code and its env files.
import { optionName } from "../internal/option_name.ts";
import { control, restart } from "./control.ts";
import { rereadEnvFiles } from "./definition/resolve.ts";
import { applyPlan } from "./install/install.ts";
import { planInstall } from "./install/plan.ts";
import { checkAccount } from "./install/preflight/account.ts";
import { droppedVariableWarnings } from "./install/preflight/warnings.ts";
import { watchOf } from "./install/restart.ts";
import { watched } from "./install/watch.ts";
import { inspect, instanceOf, isUp, settingsFor, supervisorConfigOf } from "./managers/inspect.ts";
import type { ServiceHandle } from "./managers/lookup.ts";
import { readStoredService } from "./managers/stored_service.ts";
import { currentHost, type Host } from "./os/host.ts";
import { handoverKeyOf } from "./supervisor/setup.ts";
import type { ServiceStatus, StartServiceOptions } from "./types.ts";

/** Installs the service again if its env files have changed, and says whether they had. */
async function applyEnvFiles(
  host: Host,
  handle: ServiceHandle,
  start: boolean,
  options: StartServiceOptions,
): Promise<boolean> {
  const { manager, installed } = handle;
  const stored = installed.file && readStoredService(host, manager, installed.name);
  if (!stored) return false;
  const service = { ...stored, ...rereadEnvFiles(stored, options.onNotice) };
  if (JSON.stringify(service.env) === JSON.stringify(stored.env)) return false;
  const watch = watchOf(host, handle, options.watchMs);
  const plan = planInstall(host, manager, service, { enable: false, start, watch });
  const { uid } = await checkAccount(host, manager, service, {});
  for (const warning of droppedVariableWarnings(manager, installed, service)) {
    options.onNotice?.(warning);
  }
  await applyPlan({ ...plan, uid }, options);
  return true;
}

export async function reload(
  host: Host,
  handle: ServiceHandle,
  options: StartServiceOptions,
): Promise<void> {
  const { watchMs, signal, onNotice } = options;
  const { name, file } = handle.installed;
  const { socket, schedule } = settingsFor(host, handle);
  if (!isUp(await inspect(host, handle))) {
    onNotice?.(`${name} is not running, so this reload starts it`);
  } else if (schedule) {
    onNotice?.(`${name} is a job, so this reload takes effect at its next run`);
  } else if (!socket) {
    onNotice?.(`${name} has no ${optionName("socket", "--socket")}, so this reload is a restart`);
  }
  if (await applyEnvFiles(host, handle, !schedule, options) && !schedule) return;

  const instance = instanceOf(host, handle);
  const running = instance?.takesRequests() ? instance.readState() : undefined;
  // `add` may have changed the socket without starting the service.
  const isCurrent = !file || running?.handoverKey === handoverKeyOf(supervisorConfigOf(handle));
  if (!running || !isCurrent || (file && !socket && !schedule)) {
    return await restart(host, handle, options);
  }
  const ask = (): Promise<void> => instance!.ask({ action: "reload", watchMs }, signal);
  // In a handover it is the supervisor that watches.
  if (socket) return await ask();
  await watched(
    host,
    handle,
    [{ text: `reload ${name}`, run: ask }],
    watchOf(host, handle, watchMs),
    signal,
  ).run();
}

/**
 * Runs a service's new code, with what its env files hold now. With a `socket`, the new process
 * starts beside the old one and takes over only once it is healthy, so no request is lost. If it
 * never is, the old one serves on, and this throws a `ServiceError` with the new one's `log`.
 * Without a `socket` it is a restart.
 *
 * @example
 * ```ts
 * import { addService, reloadService, removeService } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * const command = [Deno.execPath(), "eval", "Deno.serve(() => new Response())"];
 * await addService({ name: "web", command, socket: `${home}/s`, health: "/" }, where);
 *
 * const { pid } = await reloadService("web", where);
 * console.log(`process ${pid} has taken over`);
 *
 * await removeService("web", where);
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function reloadService(
  name: string,
  options: StartServiceOptions = {},
): Promise<ServiceStatus> {
  return await control(currentHost(options.home), reload, name, options);
}
