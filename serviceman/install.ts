// Adding a service: a plan, then its steps, and their undoing if one fails.
import { dirname } from "@std/path/dirname";
import { reasonOf } from "../internal/program.ts";
import type { Account } from "./account.ts";
import {
  checkAccount,
  checkNameIsFree,
  checkPrivileges,
  findPrevious,
  laterRisks,
} from "./checks.ts";
import { fileError, ServiceError } from "./error.ts";
import { lstat, makeFolder, removeFile, snapshot, writeFile } from "./files.ts";
import type { Host } from "./host.ts";
import { statusOf } from "./lookup.ts";
import { chooseManager, defaultScope } from "./managers/choose.ts";
import type { Activity, Entry, Manager, Rendered } from "./managers/manager.ts";
import { resolveService, type Service } from "./service.ts";
import { commandLine, runSteps, type Step } from "./step.ts";
import { LOG_MODE } from "./supervisor/log_writer.ts";
import type { AddServiceOptions, ServiceDefinition, ServicePlan, ServiceStatus } from "./types.ts";
import { startAndWatch } from "./watch.ts";

const WATCH_MS = 3000;

interface Change extends Rendered {
  manager: Manager;
  service: Service;
  previous: Entry | undefined;
}

async function planChange(
  host: Host,
  definition: ServiceDefinition,
  options: AddServiceOptions,
): Promise<Change> {
  const chosenScope = options.scope ?? definition.scope;
  const scope = chosenScope ?? await defaultScope(host);
  const service = resolveService(host, definition, scope, options);
  const manager = chooseManager(host, scope, options.manager);
  const rendered = manager.render(service);
  const notices = [
    ...chosenScope
      ? []
      : [`assuming --${scope}, since you are ${scope === "user" ? "not " : ""}privileged`],
    `the command is: ${commandLine(service.command)}`,
    ...rendered.notices,
    ...laterRisks(manager, service),
  ];
  for (const notice of notices) options.onNotice?.(notice);
  return { ...rendered, manager, service, previous: findPrevious(manager, rendered.entry) };
}

async function check(host: Host, change: Change, options: AddServiceOptions): Promise<Account> {
  await checkPrivileges(host, change.manager.scope);
  if (!options.replace) checkNameIsFree(change.service, change.previous);
  return await checkAccount(host, change.manager, change.service, options);
}

/** Never empties a log that is there. */
function createLog(path: string, folderOwner?: number, fileOwner?: number): void {
  try {
    makeFolder(dirname(path), folderOwner);
    if (!lstat(path)) Deno.openSync(path, { write: true, createNew: true, mode: LOG_MODE }).close();
    // A link here could hand the service's user any file on the machine.
    if (fileOwner !== undefined && lstat(path)?.isFile) Deno.chownSync(path, fileOwner, null);
  } catch (error) {
    throw fileError("write", path, error);
  }
}

function staleFiles({ previous, files }: Change): string[] {
  return (previous?.files ?? []).filter((old) => !files.some(({ path }) => path === old));
}

/** Whether the manager would lose sight of the old service, as when a launchd label changes. */
function isRenamed({ previous, entry }: Change): boolean {
  return previous !== undefined && previous.id !== entry.id;
}

function stepsOf(change: Change, account: Account, options: AddServiceOptions): Step[] {
  const { manager, service, entry, previous, files } = change;
  const { start = true, watchMs = WATCH_MS, signal } = options;
  const { owner } = manager;
  return [
    {
      text: `log to ${service.logFile}`,
      run: () => createLog(service.logFile, owner, manager.logOwner?.(account)),
    },
    ...previous && (start || isRenamed(change)) ? manager.stop(previous) : [],
    ...previous && isRenamed(change) ? manager.disable(previous) : [],
    ...files.map(({ path, content, mode }) => ({
      text: `write ${path} (mode ${mode.toString(8)})`,
      run: async () =>
        writeFile(path, typeof content === "string" ? content : await content(), { mode, owner }),
    })),
    ...staleFiles(change).filter((path) => lstat(path))
      .map((path) => ({ text: `remove ${path}`, run: () => removeFile(path) })),
    ...manager.register?.(entry) ?? [],
    ...manager.enable(entry),
    ...start ? startAndWatch({ manager, entry }, watchMs, signal) : [],
  ];
}

function isUp(activity: Activity | undefined): boolean {
  return activity?.state === "running" || activity?.state === "restarting";
}

/** Takes the snapshots that its steps restore, so it comes before the change. */
function undoStepsOf(change: Change, before: Activity | undefined, start: boolean): Step[] {
  const { manager, entry, previous, files } = change;
  const wasStopped = start || isRenamed(change);
  const restoreFiles = [...files.map(({ path }) => path), ...staleFiles(change)]
    .map((path) => ({ text: `restore ${path}`, run: snapshot(path) }));
  return [
    ...start ? manager.stop(entry) : [],
    ...manager.disable(entry),
    ...restoreFiles,
    ...!previous || isRenamed(change) ? manager.unregister?.(entry) ?? [] : [],
    ...previous ? manager.register?.(previous) ?? [] : [],
    ...previous ? manager[before?.enabled ? "enable" : "disable"](previous) : [],
    ...previous && wasStopped && isUp(before) ? manager.start(previous) : [],
  ];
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
  const { manager, service, entry, text } = change;
  // The plan may be meant for another machine, so what this one lacks is only a notice.
  await check(host, change, options).catch((error) => {
    if (!(error instanceof ServiceError)) throw error;
    options.onNotice?.(`a real run here would stop: ${error.message}`);
  });
  const steps = [...manager.prepare?.(() => {}) ?? [], ...stepsOf(change, { env: {} }, options)];
  return {
    name: service.name,
    manager: manager.name,
    scope: manager.scope,
    file: entry.file!,
    content: text,
    steps: steps.flatMap((step) => step.text.split("\n")),
  };
}

export async function install(
  host: Host,
  definition: ServiceDefinition,
  options: AddServiceOptions,
): Promise<ServiceStatus> {
  const { start = true, signal, onNotice = () => {} } = options;
  const change = await planChange(host, definition, options);
  const { manager, entry, previous } = change;
  const account = await check(host, change, options);
  await runSteps(manager.prepare?.(onNotice) ?? [], signal);

  const before = await manager.activity(previous ?? entry);
  if (!previous && isUp(before)) {
    const message = `${entry.name} is already running; end it with: serviceman stop ${entry.name}`;
    throw new ServiceError("already-running", message);
  }
  const undoSteps = undoStepsOf(change, before, start);
  try {
    await runSteps(stepsOf(change, account, options), signal);
  } catch (cause) {
    const outcome = await undo(undoSteps, previous !== undefined);
    if (!(cause instanceof ServiceError)) {
      onNotice(outcome);
      throw cause;
    }
    const { code, message, file, log } = cause;
    throw new ServiceError(code, `${message}; ${outcome}`, { cause, file, log });
  }
  if (!start && isUp(before) && !isRenamed(change)) {
    onNotice(`${entry.name} runs as it did until: serviceman restart ${entry.name}`);
  }
  return await statusOf({ manager, entry });
}
