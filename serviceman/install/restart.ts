// Starting a service afresh, in a way that works even if the service itself asks for it.
import { abortable } from "@std/async/abortable";
import {
  canFollow,
  inspect,
  instanceOf,
  isUp,
  runningState,
  settingsFor,
  supervisorConfigOf,
} from "../managers/inspect.ts";
import type { ServiceHandle } from "../managers/lookup.ts";
import { unsupported } from "../managers/manager.ts";
import { type Host, IS_WINDOWS } from "../os/host.ts";
import type { Step } from "../os/step.ts";
import { NAME_VARIABLE } from "../supervisor/environment.ts";
import { listGroup } from "../supervisor/process_table.ts";
import { type Watch, watchFor } from "./watch.ts";

/** Long enough to catch a program that fails at once. */
const STAYS_UP_MS = 1000;

/** What a service that exists has to show after a start. */
export function watchOf(
  host: Host,
  handle: ServiceHandle,
  watchMs?: number,
  staysUpMs = STAYS_UP_MS,
): Watch {
  const { managed, metadata } = handle.installed;
  return watchFor(settingsFor(host, handle), watchMs, {
    // Someone else's service may be meant to exit at once.
    staysUpMs: managed ? staysUpMs : 0,
    answersMs: metadata?.watchMs,
  });
}

/** Whether stopping the service would end this process, as it would a deploy hook. */
export async function containsCaller(host: Host, handle: ServiceHandle): Promise<boolean> {
  const { manager, installed } = handle;
  if (await manager.contains?.(installed)) return true;
  const instance = instanceOf(host, handle);
  const pid = instance?.isAlive() && instance.readState()?.pid;
  if (!pid) return false;
  if (IS_WINDOWS) return Deno.env.get(NAME_VARIABLE) === installed.name;
  return (await listGroup(pid)).some((member) => member.pid === Deno.pid);
}

/** A caller inside the service gets its SIGTERM too. By waiting on, it would hold the restart up. */
export async function untilAborted(
  restarting: unknown,
  signal: AbortSignal | undefined,
): Promise<void> {
  await (signal ? abortable(Promise.resolve(restarting), signal) : restarting);
}

/** A service that runs is restarted by its manager or its supervisor, which outlive the caller. */
export async function restartSteps(
  host: Host,
  handle: ServiceHandle,
  watchMs?: number,
): Promise<Step[]> {
  const { manager, installed } = handle;
  if (installed.file && manager.restart && isUp(await inspect(host, handle))) {
    return manager.restart(installed);
  }
  const running = runningState(host, handle);
  if (running && canFollow(running, supervisorConfigOf(handle))) {
    return [{
      text: `restart ${installed.name}`,
      run: () => instanceOf(host, handle)!.ask({ action: "restart", watchMs }),
    }];
  }
  if (!installed.file) {
    unsupported(`${installed.name} came from serviceman run; run it again, or use serviceman add`);
  }
  return [...manager.stop(installed), ...manager.start(installed)];
}
