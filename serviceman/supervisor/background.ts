// Starting a supervisor in the background, and seeing how it is doing.
import { join } from "../../internal/path.ts";
import { alreadyRunning, ServiceError } from "../error.ts";
import { type Host, IS_WINDOWS, ownFolder } from "../os/host.ts";
import type { RuntimeState } from "../managers/manager.ts";
import { findSelf, selfCommand } from "../os/relaunch_command.ts";
import type { ServiceScope } from "../types.ts";
import { waitUntil } from "../os/wait.ts";
import type { Instance } from "./instance.ts";

/** Deno may have to download serviceman first. */
const START_TIMEOUT_MS = 120_000;

export function runFolderOf(host: Host, scope: ServiceScope): string {
  return join(ownFolder(host, scope), "run");
}

/** On Windows a console program would open a window, and die with it. */
export function withoutWindow(command: readonly string[]): string[] {
  return ["conhost.exe", "--headless", ...command];
}

/** The command with which this copy of serviceman supervises a stored config. */
export function superviseCommand(configFile: string): string[] {
  const command = [...selfCommand(findSelf()), "run", "--config", configFile];
  return IS_WINDOWS ? withoutWindow(command) : command;
}

/** Whether a supervisor came up, before the time ran out or `hasExited` said that it never will. */
export async function awaitStart(instance: Instance, hasExited?: () => boolean): Promise<boolean> {
  // The state outlasts a program that runs only once; the lock is all there is on a full disk.
  const hasState = (): boolean => instance.readState() !== undefined;
  await waitUntil(() => hasState() || instance.isAlive() || !!hasExited?.(), START_TIMEOUT_MS);
  await waitUntil(() => hasState() || !instance.isAlive(), 2000);
  return instance.isAlive() || hasState();
}

export async function startInBackground(
  host: Host,
  instance: Instance,
  command: readonly string[],
): Promise<void> {
  if (instance.isAlive()) throw alreadyRunning(instance.name);
  instance.forgetState();
  const child = host.launch(command);
  let hasExited = false;
  child.status.then(() => hasExited = true);
  if (await awaitStart(instance, () => hasExited)) {
    await child.stderr.cancel();
    return child.unref();
  }
  if (!await waitUntil(() => hasExited, 2000)) child.kill();
  const said = (await child.stderr.text()).trim().replace(/\s+/g, " ").slice(-500);
  throw new ServiceError("manager-failed", `the supervisor did not start: ${said}`);
}

export function runtimeStateOf(instance: Instance): Omit<RuntimeState, "enabled"> {
  const isAlive = instance.isAlive();
  const { pid, startedAt, restarts, exitCode } = instance.readState() ?? {};
  if (!isAlive) return { state: exitCode ? "failed" : "stopped", exitCode };
  if (exitCode !== undefined) return { state: "restarting", restarts, exitCode };
  return { state: "running", pid, startedAt, restarts };
}
