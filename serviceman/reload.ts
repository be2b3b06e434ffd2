// Bringing a running service up to date with its code and its env files.
import { optionName } from "../internal/option_name.ts";
import { control, restart } from "./control.ts";
import { rereadEnvFiles } from "./definition/resolve.ts";
import { ServiceError } from "./error.ts";
import { applyPlan } from "./install/install.ts";
import { type InstallPlan, planInstall } from "./install/plan.ts";
import { checkAccount } from "./install/preflight/account.ts";
import { droppedVariableWarnings } from "./install/preflight/warnings.ts";
import { watchOf } from "./install/restart.ts";
import { watched } from "./install/watch.ts";
import {
  canFollow,
  inspect,
  instanceOf,
  isUp,
  recordsOf,
  runningState,
  settingsFor,
  supervisorConfigOf,
} from "./managers/inspect.ts";
import type { ServiceHandle } from "./managers/lookup.ts";
import { readStoredService } from "./managers/stored_service.ts";
import { currentHost, type Host } from "./os/host.ts";
import type { Step } from "./os/step.ts";
import { handoverKeyOf } from "./supervisor/setup.ts";
import type { ServiceStatus, StartServiceOptions } from "./types.ts";

/** The plan that installs the service again, if its env files have changed. */
async function planForEnvFiles(
  host: Host,
  handle: ServiceHandle,
  { watchMs, onNotice }: StartServiceOptions,
): Promise<InstallPlan | undefined> {
  const { manager, installed } = handle;
  const stored = installed.file && readStoredService(host, manager, installed.name);
  if (!stored) return undefined;
  const service = rereadEnvFiles(stored, onNotice);
  if (JSON.stringify(service.env) === JSON.stringify(stored.env)) return undefined;
  const watch = watchOf(host, handle, watchMs);
  const plan = planInstall(host, manager, service, { enable: false, start: true, watch });
  const { uid } = await checkAccount(host, manager, service, {});
  for (const warning of droppedVariableWarnings(manager, installed, service)) onNotice?.(warning);
  return { ...plan, uid };
}

/** Whether the supervisor that runs can carry the reload out, or has to be replaced itself. */
function supervisorCanReload(host: Host, handle: ServiceHandle): boolean {
  const running = runningState(host, handle);
  if (!running) return false;
  const cameFromRun = !handle.installed.file;
  if (cameFromRun) return true;
  const config = supervisorConfigOf(handle);
  const isPlainRestart = !config.socket && !config.schedule;
  // `add` may have changed the config without starting the service.
  const fitsConfig = running.handoverKey === handoverKeyOf(config) && canFollow(running, config);
  return fitsConfig && !isPlainRestart;
}

async function bringUpToDate(
  host: Host,
  handle: ServiceHandle,
  options: StartServiceOptions,
): Promise<void> {
  const { watchMs, signal, onNotice } = options;
  const { name } = handle.installed;
  const { socket, schedule } = settingsFor(host, handle);
  if (!isUp(await inspect(host, handle))) {
    onNotice?.(`${name} is not running, so this reload starts it`);
  } else if (schedule) {
    onNotice?.(`${name} is a job, so this reload takes effect at its next run`);
  } else if (!socket) {
    onNotice?.(`${name} has no ${optionName("socket", "--socket")}, so this reload is a restart`);
  }

  const changed = await planForEnvFiles(host, handle, options);
  // A job's supervisor is told below, and reads the new files then.
  if (changed && schedule) await applyPlan({ ...changed, start: false }, options);
  else if (changed) return await applyPlan(changed, options);
  if (!supervisorCanReload(host, handle)) return await restart(host, handle, options);

  const request: Step = {
    text: `reload ${name}`,
    run: () => instanceOf(host, handle)!.ask({ action: "reload", watchMs }, signal),
  };
  // In a handover it is the supervisor that watches.
  if (socket) await request.run();
  else await watched(host, handle, [request], watchOf(host, handle, watchMs), signal).run();
}

/** Keeps a failure for `status` to show, until a reload succeeds. */
export async function reload(
  host: Host,
  handle: ServiceHandle,
  options: StartServiceOptions,
): Promise<void> {
  const records = recordsOf(host, handle);
  try {
    await bringUpToDate(host, handle, options);
    records.failedReload = undefined;
  } catch (error) {
    if (error instanceof ServiceError) {
      records.failedReload = { at: Date.now(), reason: error.message };
    }
    throw error;
  }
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
