// Installing or updating a service, and the plan for that.
import { resolveService } from "./definition/resolve.ts";
import { ServiceError } from "./error.ts";
import { lockService } from "./install/change_lock.ts";
import { applyPlan } from "./install/install.ts";
import { type InstallPlan, planInstall } from "./install/plan.ts";
import { checkAccount, checkPrivileges } from "./install/preflight/account.ts";
import { checkNameIsFree } from "./install/preflight/name.ts";
import { checkSocket, checkSocketIsFree } from "./install/preflight/socket.ts";
import {
  bootWarnings,
  droppedVariableWarnings,
  inheritedVariableWarnings,
} from "./install/preflight/warnings.ts";
import { installSteps, preparations, stopsPrevious } from "./install/steps.ts";
import { checkWatchMs, watchFor } from "./install/watch.ts";
import { chooseManager, defaultScope } from "./managers/choose.ts";
import { isUp, recordsOf, statusOf } from "./managers/inspect.ts";
import { PRIVATE } from "./os/files.ts";
import { currentHost, type Host, IS_WINDOWS } from "./os/host.ts";
import { commandLine, runSteps } from "./os/step.ts";
import { callerEnvironment, NAME_VARIABLE } from "./supervisor/environment.ts";
import { loadSchedule } from "./supervisor/schedule.ts";
import type { AddServiceOptions, ServiceDefinition, ServicePlan, ServiceStatus } from "./types.ts";
import { optionName } from "../internal/option_name.ts";

const STAYS_UP_MS = 3000;

async function planAdd(
  host: Host,
  definition: ServiceDefinition,
  options: AddServiceOptions,
): Promise<InstallPlan> {
  const { start = true, watchMs, onNotice } = options;
  checkWatchMs(watchMs);
  const chosenScope = options.scope ?? definition.scope;
  const scope = chosenScope ?? await defaultScope(host);
  const service = resolveService(host, definition, scope, options);
  if (service.schedule) await loadSchedule(service.schedule, service.env.TZ);
  const manager = chooseManager(host, scope, options.manager);
  const watch = watchFor(service, watchMs, { staysUpMs: STAYS_UP_MS });
  const plan = planInstall(host, manager, service, { enable: true, start, watch });

  const reason = scope === "user" ? "you are not privileged" : "you are privileged";
  if (!chosenScope) {
    onNotice?.(`assuming ${optionName(`the scope ${scope}`, `--${scope}`)}, since ${reason}`);
  }
  onNotice?.(`the command is: ${commandLine(service.command)}`);
  for (const notice of [...plan.notices, ...bootWarnings(host, manager, service)]) {
    onNotice?.(notice);
  }
  return plan;
}

/**
 * The plan made afresh, with the variables and the umask that a service inherits where serviceman
 * starts it from the caller's shell. A dry run goes without them, and so cannot print them.
 */
async function withInheritance(draft: InstallPlan): Promise<InstallPlan> {
  const { host, manager, previous, enable, start, watch } = draft;
  const service = { ...draft.service };
  if (manager.name === "supervisor" || (manager.name === "windows" && manager.scope === "user")) {
    // A service that adds itself would inherit its own old variables.
    const addsItself = Deno.env.get(NAME_VARIABLE) === service.name;
    const kept = addsItself ? previous?.metadata?.baseEnv : undefined;
    service.baseEnv = service.cleanEnv ? {} : kept ?? callerEnvironment(service.env);
  }
  if (manager.name === "supervisor" && !IS_WINDOWS) {
    // `Deno.umask()` would need one more permission.
    service.umask = parseInt((await host.run(["/bin/sh", "-c", "umask"])).stdout, 8);
  }
  return planInstall(host, manager, service, { enable, start, watch });
}

/** Gives the plan, with the user that it found. */
async function preflight(plan: InstallPlan, options: AddServiceOptions): Promise<InstallPlan> {
  const { host, manager, service, previous } = plan;
  await checkPrivileges(host, manager.scope);
  if (!options.replace) checkNameIsFree(service, previous);
  const { uid } = await checkAccount(host, manager, service, options);
  await checkSocket(host, service);
  await checkSocketIsFree(host, manager, service);
  const warnings = droppedVariableWarnings(manager, previous, service);
  if (service.baseEnv && uid !== undefined && uid !== host.uid) {
    warnings.push(...inheritedVariableWarnings(service.username!, service.baseEnv));
  }
  for (const warning of warnings) options.onNotice?.(warning);
  return { ...plan, uid };
}

export async function install(
  host: Host,
  definition: ServiceDefinition,
  options: AddServiceOptions,
): Promise<ServiceStatus> {
  const { signal, onNotice = () => {} } = options;
  const draft = await planAdd(host, definition, options);
  const { manager, installed } = draft;
  await checkPrivileges(host, manager.scope);
  using _lock = await lockService(host, manager, installed.name, options);
  // The draft may be out of date, if another change has had its turn first.
  const plan = await preflight(await withInheritance(draft), options);
  await runSteps(preparations(plan, onNotice), signal);
  await applyPlan(plan, options);
  if (plan.start) recordsOf(host, plan).failedReload = undefined;
  const status = await statusOf(host, plan);
  if (!stopsPrevious(plan) && isUp(status)) {
    onNotice(`${installed.name} runs as it did until: serviceman restart ${installed.name}`);
  }
  return status;
}

export async function plan(
  host: Host,
  definition: ServiceDefinition,
  options: AddServiceOptions,
): Promise<ServicePlan> {
  const draft = await planAdd(host, definition, options);
  const { manager, service, installed, text, files } = draft;
  // The plan may be meant for another machine, so what this one lacks is only a notice.
  const checked = await preflight(draft, options).catch((error) => {
    if (!(error instanceof ServiceError)) throw error;
    options.onNotice?.(`a real run here would stop: ${error.message}`);
    return draft;
  });
  if (files[0]!.mode === PRIVATE && Object.keys(service.env).length > 0) {
    options.onNotice?.("the service file holds the values of its variables; keep it private");
  }
  const steps = [...preparations(checked, () => {}), ...installSteps(checked)];
  return {
    name: service.name,
    manager: manager.name,
    scope: manager.scope,
    file: installed.file!,
    content: text,
    steps: steps.flatMap((step) => step.text.split("\n")),
  };
}

/**
 * Installs a service, or updates it, then starts it and watches that it stays up. If any of that
 * fails, it puts back what was there before, and throws a `ServiceError` with the end of the log.
 *
 * @example
 * ```ts
 * import { addService, removeService } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * const command = [Deno.execPath(), "eval", "setInterval(() => {}, 1000)"];
 *
 * const status = await addService({ name: "idle", command }, { ...where, watchMs: 200 });
 * console.log(status.state); // "running"
 *
 * await removeService("idle", where);
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function addService(
  definition: ServiceDefinition,
  options: AddServiceOptions = {},
): Promise<ServiceStatus> {
  return await install(currentHost(options.home), definition, options);
}

/**
 * Gives the service file and the steps of {@linkcode addService}, and changes nothing. It works
 * for any manager on any machine.
 *
 * @example
 * ```ts
 * import { planService } from "@smallops/kit/serviceman";
 *
 * const plan = await planService(
 *   { name: "web", command: [Deno.execPath()], rawArgs: ["100%"] },
 *   { manager: "launchd" },
 * );
 * console.log(plan.content); // holds "<string>100%</string>"
 * ```
 */
export async function planService(
  definition: ServiceDefinition,
  options: AddServiceOptions = {},
): Promise<ServicePlan> {
  return await plan(currentHost(options.home), definition, options);
}
