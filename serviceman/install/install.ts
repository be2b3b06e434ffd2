// Adding a service: a plan, then its steps, and their undoing if one fails.
import { reasonOf } from "../../internal/message.ts";
import type { Account } from "../os/account.ts";
import { changeSteps, type InstallPlan, preparations, stopsPrevious, undoSteps } from "./steps.ts";
import {
  bootWarnings,
  checkAccount,
  checkNameIsFree,
  checkPrivileges,
  findPrevious,
} from "./preflight.ts";
import { alreadyRunning, invalidOption, ServiceError } from "../error.ts";
import { PRIVATE } from "../os/files.ts";
import type { Host } from "../os/host.ts";
import { statusOf } from "../managers/lookup.ts";
import { chooseManager, defaultScope } from "../managers/choose.ts";
import { isUp } from "../managers/manager.ts";
import { resolveService } from "../definition/resolve.ts";
import { commandLine, runSteps, type Step } from "../os/step.ts";
import type { AddServiceOptions, ServiceDefinition, ServicePlan, ServiceStatus } from "../types.ts";

async function planChange(
  host: Host,
  definition: ServiceDefinition,
  options: AddServiceOptions,
): Promise<InstallPlan> {
  const chosenScope = options.scope ?? definition.scope;
  const scope = chosenScope ?? await defaultScope(host);
  const service = resolveService(host, definition, scope, options);
  const manager = chooseManager(host, scope, options.manager);
  const rendered = manager.render(service);
  const { start = true, watchMs = 3000, onNotice } = options;
  if (!(watchMs >= 0)) invalidOption("watchMs", "a number from 0", watchMs);
  const reason = scope === "user" ? "you are not privileged" : "you are privileged";
  if (!chosenScope) onNotice?.(`assuming --${scope}, since ${reason}`);
  onNotice?.(`the command is: ${commandLine(service.command)}`);
  for (const notice of [...rendered.notices, ...bootWarnings(manager, service)]) onNotice?.(notice);
  const previous = findPrevious(manager, rendered.installed);
  return { ...rendered, manager, service, previous, start, watchMs };
}

async function check(
  host: Host,
  change: InstallPlan,
  options: AddServiceOptions,
): Promise<Account> {
  await checkPrivileges(host, change.manager.scope);
  if (!options.replace) checkNameIsFree(change.service, change.previous);
  return await checkAccount(host, change.manager, change.service, options);
}

/** Runs every step, whatever fails, and says how that went. */
async function undo(steps: Step[], hadPrevious: boolean): Promise<string> {
  const failures: string[] = [];
  for (const step of steps) {
    await runSteps([step]).catch((error) => failures.push(reasonOf(error)));
  }
  if (failures.length > 0) return `undoing the change failed too: ${failures[0]}`;
  return hadPrevious ? "the previous service is back" : "nothing was installed";
}

export async function plan(
  host: Host,
  definition: ServiceDefinition,
  options: AddServiceOptions,
): Promise<ServicePlan> {
  const change = await planChange(host, definition, options);
  const { manager, service, installed, text, files } = change;
  // The plan may be meant for another machine, so what this one lacks is only a notice.
  const account = await check(host, change, options).catch((error) => {
    if (!(error instanceof ServiceError)) throw error;
    options.onNotice?.(`a real run here would stop: ${error.message}`);
    return undefined;
  });
  if (files[0]!.mode === PRIVATE && Object.keys(service.env).length > 0) {
    options.onNotice?.("the service file holds the values of its variables; keep it private");
  }
  const steps = [...preparations(change, () => {}), ...changeSteps(change, account?.uid)];
  return {
    name: service.name,
    manager: manager.name,
    scope: manager.scope,
    file: installed.file!,
    content: text,
    steps: steps.flatMap((step) => step.text.split("\n")),
  };
}

export async function install(
  host: Host,
  definition: ServiceDefinition,
  options: AddServiceOptions,
): Promise<ServiceStatus> {
  const { signal, onNotice = () => {} } = options;
  const change = await planChange(host, definition, options);
  const { manager, installed, previous } = change;
  const account = await check(host, change, options);
  await runSteps(preparations(change, onNotice), signal);

  const before = await manager.inspect(previous ?? installed);
  if (!previous && isUp(before)) throw alreadyRunning(installed.name);
  const wayBack = undoSteps(change, before);
  try {
    await runSteps(changeSteps(change, account.uid, signal), signal);
  } catch (cause) {
    const outcome = await undo(wayBack, previous !== undefined);
    if (!(cause instanceof ServiceError)) {
      onNotice(outcome);
      throw cause;
    }
    const { code, message, file, log } = cause;
    throw new ServiceError(code, `${message}; ${outcome}`, { cause, file, log });
  }
  if (isUp(before) && !stopsPrevious(change)) {
    onNotice(`${installed.name} runs as it did until: serviceman restart ${installed.name}`);
  }
  return await statusOf({ manager, installed });
}
