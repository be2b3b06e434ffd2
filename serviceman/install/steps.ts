// The steps that put a service in place, and those that take it back.
import { fileError } from "../error.ts";
import { lstat, removeFile, snapshot, writeFile } from "../os/files.ts";
import {
  type Activity,
  type Entry,
  isUp,
  type Manager,
  type Rendered,
} from "../managers/manager.ts";
import type { Service } from "../definition/resolve.ts";
import type { Step } from "../os/step.ts";
import { createLog } from "../supervisor/log_writer.ts";
import { startAndWatch } from "./watch.ts";

export interface Change extends Rendered {
  manager: Manager;
  service: Service;
  /** The service that has the name now. */
  previous: Entry | undefined;
  start: boolean;
  watchMs: number;
}

/** Whether the manager would lose sight of the old service, as when a launchd label changes. */
function isRenamed({ previous, entry }: Change): boolean {
  return previous !== undefined && previous.id !== entry.id;
}

export function stopsPrevious(change: Change): boolean {
  return change.start || isRenamed(change);
}

function staleFiles({ previous, files }: Change): string[] {
  return (previous?.files ?? [])
    .filter((old) => lstat(old) && !files.some(({ path }) => path === old));
}

function giveLog(path: string, uid: number | null | undefined): Step[] {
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
  { manager, service }: Change,
  onNotice: (message: string) => void,
): Step[] {
  const { logFile } = service;
  return [
    ...manager.prepare?.(onNotice) ?? [],
    { text: `log to ${logFile}`, run: () => createLog(logFile, manager.owner) },
  ];
}

/** `uid` is the user that the service runs as, if it names one. */
export function changeSteps(change: Change, uid?: number, signal?: AbortSignal): Step[] {
  const { manager, service, entry, previous, files, start, watchMs } = change;
  const { owner } = manager;
  return [
    ...previous && stopsPrevious(change) ? manager.stop(previous) : [],
    ...previous && isRenamed(change) ? manager.disable(previous) : [],
    ...giveLog(service.logFile, manager.opensLogAsUser ? owner ?? uid : undefined),
    ...files.map(({ path, content, mode }) => ({
      text: `write ${path} (mode ${mode.toString(8)})`,
      run: async () =>
        writeFile(path, typeof content === "string" ? content : await content(), { mode, owner }),
    })),
    ...staleFiles(change).map((path) => ({ text: `remove ${path}`, run: () => removeFile(path) })),
    ...manager.register?.(entry) ?? [],
    ...manager.enable(entry),
    ...start ? startAndWatch({ manager, entry }, watchMs, signal) : [],
  ];
}

/** Takes the snapshots that its steps restore, so it comes before the change. */
export function undoSteps(change: Change, before: Activity): Step[] {
  const { manager, service, entry, previous, files, start } = change;
  const clearAway = [
    ...start ? manager.stop(entry) : [],
    ...manager.disable(entry),
    ...[...files.map(({ path }) => path), ...staleFiles(change)]
      .map((path) => ({ text: `restore ${path}`, run: snapshot(path) })),
    ...!previous || isRenamed(change) ? manager.unregister?.(entry) ?? [] : [],
  ];
  if (!previous) return clearAway;
  return [
    ...clearAway,
    ...giveLog(service.logFile, lstat(service.logFile)?.uid),
    ...manager.register?.(previous) ?? [],
    ...before.enabled ? manager.enable(previous) : manager.disable(previous),
    ...stopsPrevious(change) && isUp(before) ? manager.start(previous) : [],
  ];
}
