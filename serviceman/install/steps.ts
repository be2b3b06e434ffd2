// The steps that put a service in place, and those that take it back.
import { fileError } from "../error.ts";
import type { RuntimeState } from "../managers/manager.ts";
import { lstat, removeFile, snapshot, writeFile } from "../os/files.ts";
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
    .filter((old) => lstat(old) && !files.some(({ path }) => path === old));
}

function chownLogStep(path: string, uid: number | null | undefined): Step[] {
  if (uid === undefined || uid === null) return [];
  function run(): void {
    const info = lstat(path);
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
    { text: `log to ${logFile}`, run: () => createLog(logFile, manager.owner) },
  ];
}

/** Steps that write the service and tell its manager. They stop and start nothing. */
export function writeSteps(plan: InstallPlan): Step[] {
  const { manager, service, installed, files, uid } = plan;
  const { owner } = manager;
  const steps = manager.opensLogAsUser ? chownLogStep(service.logFile, owner ?? uid) : [];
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

export function installSteps(plan: InstallPlan, signal?: AbortSignal): Step[] {
  const { host, manager, installed, previous } = plan;
  const steps: Step[] = [];
  if (previous && stopsPrevious(plan)) steps.push(...manager.stop(previous));
  if (previous && isRenamed(plan)) steps.push(...manager.disable(previous));
  steps.push(...writeSteps(plan));
  if (plan.start) steps.push(watched(host, plan, manager.start(installed), plan.watch, signal));
  return steps;
}

/** Steps that put the previous service back, unstarted. This takes its snapshots, so it comes first. */
export function rollbackSteps(plan: InstallPlan, before: RuntimeState): Step[] {
  const { manager, service, installed, previous, files } = plan;
  const steps: Step[] = [];
  if (plan.start) steps.push(...manager.stop(installed));
  steps.push(...manager.disable(installed));
  for (const path of [...files.map(({ path }) => path), ...staleFiles(plan)]) {
    steps.push({ text: `restore ${path}`, run: snapshot(path) });
  }
  if (!previous || isRenamed(plan)) steps.push(...manager.unregister?.(installed) ?? []);
  if (previous) {
    steps.push(...chownLogStep(service.logFile, lstat(service.logFile)?.uid));
    steps.push(...manager.register?.(previous) ?? []);
    steps.push(...before.enabled ? manager.enable(previous) : manager.disable(previous));
  }
  return steps;
}
