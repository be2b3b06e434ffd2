// The steps that put a service in place, and those that take it back.
import { fileError } from "../error.ts";
import { lstat, removeFile, snapshot, writeFile } from "../os/files.ts";
import {
  type InstalledService,
  isUp,
  type Manager,
  type RenderedService,
  type RuntimeState,
} from "../managers/manager.ts";
import type { ResolvedService } from "../definition/resolve.ts";
import type { Step } from "../os/step.ts";
import { createLog } from "../supervisor/log_writer.ts";
import { startAndWatch } from "./watch.ts";

export interface InstallPlan extends RenderedService {
  manager: Manager;
  service: ResolvedService;
  /** The service that has the name now. */
  previous: InstalledService | undefined;
  start: boolean;
  watchMs: number;
}

/** Whether the manager would lose sight of the old service, as when a launchd label changes. */
function isRenamed({ previous, installed }: InstallPlan): boolean {
  return previous !== undefined && previous.id !== installed.id;
}

export function stopsPrevious(change: InstallPlan): boolean {
  return change.start || isRenamed(change);
}

function staleFiles({ previous, files }: InstallPlan): string[] {
  return (previous?.files ?? [])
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

/** These disturb nothing that runs, so they need no undoing. */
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

/** `uid` is the user that the service runs as, if it names one. */
export function changeSteps(change: InstallPlan, uid?: number, signal?: AbortSignal): Step[] {
  const { manager, service, installed, previous, files, start, watchMs } = change;
  const { owner } = manager;
  return [
    ...previous && stopsPrevious(change) ? manager.stop(previous) : [],
    ...previous && isRenamed(change) ? manager.disable(previous) : [],
    ...chownLogStep(service.logFile, manager.opensLogAsUser ? owner ?? uid : undefined),
    ...files.map(({ path, content, mode }) => ({
      text: `write ${path} (mode ${mode.toString(8)})`,
      run: async () =>
        writeFile(path, typeof content === "string" ? content : await content(), { mode, owner }),
    })),
    ...staleFiles(change).map((path) => ({ text: `remove ${path}`, run: () => removeFile(path) })),
    ...manager.register?.(installed) ?? [],
    ...manager.enable(installed),
    ...start ? startAndWatch({ manager, installed }, watchMs, signal) : [],
  ];
}

/** Takes the snapshots that its steps restore, so it comes before the change. */
export function undoSteps(change: InstallPlan, before: RuntimeState): Step[] {
  const { manager, service, installed, previous, files, start } = change;
  const clearAway = [
    ...start ? manager.stop(installed) : [],
    ...manager.disable(installed),
    ...[...files.map(({ path }) => path), ...staleFiles(change)]
      .map((path) => ({ text: `restore ${path}`, run: snapshot(path) })),
    ...!previous || isRenamed(change) ? manager.unregister?.(installed) ?? [] : [],
  ];
  if (!previous) return clearAway;
  return [
    ...clearAway,
    ...chownLogStep(service.logFile, lstat(service.logFile)?.uid),
    ...manager.register?.(previous) ?? [],
    ...before.enabled ? manager.enable(previous) : manager.disable(previous),
    ...stopsPrevious(change) && isUp(before) ? manager.start(previous) : [],
  ];
}
