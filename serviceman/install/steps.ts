// The steps that put a service in place, and those that take it back.
import type { ResolvedService } from "../definition/resolve.ts";
import { fileError } from "../error.ts";
import { isUp } from "../managers/inspect.ts";
import type { Manager, RuntimeState } from "../managers/manager.ts";
import { actingUser } from "../os/as_user.ts";
import { lstatIfReadable, removeFile, snapshot, writeFile } from "../os/files.ts";
import type { Step } from "../os/step.ts";
import { createLog } from "../supervisor/log_writer.ts";
import type { InstallPlan } from "./plan.ts";
import { watched } from "./watch.ts";

/** Whether the manager would lose sight of the old service, as when a launchd label changes. */
export function isRenamed({ previous, installed }: InstallPlan): boolean {
  return previous !== undefined && previous.id !== installed.id;
}

export function stopsPrevious(plan: InstallPlan): boolean {
  return plan.start || isRenamed(plan);
}

function staleFiles({ previous, files, storedFile }: InstallPlan): string[] {
  return [...previous?.files ?? [], storedFile]
    .filter((old) => lstatIfReadable(old) && !files.some(({ path }) => path === old));
}

function chownLogStep(service: ResolvedService, uid: number | null | undefined): Step[] {
  const { logFile: path } = service;
  // In a folder of its own, the user has made the log already.
  if (uid === undefined || uid === null || actingUser(service, path)) return [];
  function run(): void {
    const info = lstatIfReadable(path);
    try {
      // Never through a link, which could hand the service's user any file on the machine.
      if (info?.isFile && info.uid !== uid) Deno.chownSync(path, uid!, null);
    } catch (error) {
      throw fileError("change the owner of", path, error);
    }
  }
  return [{ text: `give the log to user ${uid}`, run }];
}

/** Steps that run before the install, such as creating the log. They need no rollback. */
export function preparations(
  { manager, service }: InstallPlan,
  onNotice: (message: string) => void,
): Step[] {
  const { logFile } = service;
  return [
    ...manager.prepare?.(onNotice) ?? [],
    { text: `log to ${logFile}`, run: () => createLog(logFile, manager.owner, service) },
  ];
}

/** Steps that write the service and tell its manager. They stop and start nothing. */
export function writeSteps(plan: InstallPlan): Step[] {
  const { manager, service, installed, files, uid } = plan;
  const { owner } = manager;
  const steps = manager.opensLogAsUser ? chownLogStep(service, owner ?? uid) : [];
  for (const { path, content, mode } of files) {
    steps.push({
      text: `write ${path} (mode ${mode.toString(8)})`,
      run: async () =>
        writeFile(path, typeof content === "string" ? content : await content(), { mode, owner }),
    });
  }
  for (const path of staleFiles(plan)) {
    steps.push({
      text: `remove ${path}`,
      run: () => removeFile(path),
    });
  }
  steps.push(...manager.register?.(installed) ?? []);
  if (plan.enable) steps.push(...manager.enable(installed));
  return steps;
}

/**
 * The manager's restart, where it can replace a service that is up. The files are then written
 * first, so that a caller who is killed at any step leaves a service running.
 */
function restartOf(plan: InstallPlan, before?: RuntimeState): Manager["restart"] {
  const { manager, previous, start } = plan;
  const replaces = previous && start && before && isUp(before) && !isRenamed(plan);
  // Windows cannot replace the copy of serviceman while that runs.
  return replaces && manager.name !== "windows" ? manager.restart : undefined;
}

/** `before` is how the previous service was doing. */
export function installSteps(
  plan: InstallPlan,
  before?: RuntimeState,
  signal?: AbortSignal,
): Step[] {
  const { host, manager, installed, previous } = plan;
  const restart = restartOf(plan, before);
  const steps: Step[] = [];
  if (previous && stopsPrevious(plan) && !restart) steps.push(...manager.stop(previous));
  if (previous && isRenamed(plan)) steps.push(...manager.disable(previous));
  steps.push(...writeSteps(plan));
  if (plan.start) {
    steps.push(watched(host, plan, (restart ?? manager.start)(installed), plan.watch, signal));
  }
  return steps;
}

/** What takes an install back, in this order. */
export interface Rollback {
  stop: Step[];
  restore: Step[];
  /** Empty unless the previous service was up, and the install stops it. */
  start: Step[];
}

/** This takes its snapshots, so it comes before the install. */
export function planRollback(plan: InstallPlan, before: RuntimeState): Rollback {
  const { manager, service, installed, previous, files } = plan;
  const restart = restartOf(plan, before);
  const isNewToManager = !previous || isRenamed(plan);
  const restore: Step[] = isNewToManager ? manager.disable(installed) : [];
  for (const path of [...files.map(({ path }) => path), ...staleFiles(plan)]) {
    restore.push({ text: `restore ${path}`, run: snapshot(path) });
  }
  if (isNewToManager) restore.push(...manager.unregister?.(installed) ?? []);
  if (previous) {
    restore.push(...chownLogStep(service, lstatIfReadable(service.logFile)?.uid));
    restore.push(...manager.register?.(previous) ?? []);
    restore.push(...before.enabled ? manager.enable(previous) : manager.disable(previous));
  }
  const startsPrevious = previous && isUp(before) && stopsPrevious(plan);
  return {
    stop: plan.start && !restart ? manager.stop(installed) : [],
    restore,
    start: startsPrevious ? (restart ?? manager.start)(previous) : [],
  };
}
