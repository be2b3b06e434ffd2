// Starting a supervisor in the background.
import { join } from "../../internal/path.ts";
import { peekAtConfig } from "../definition/config.ts";
import { alreadyRunning, ServiceError } from "../error.ts";
import { type Host, IS_WINDOWS, ownFolder } from "../os/host.ts";
import { MODULE_URL } from "../../internal/module_url.ts";
import { findSelf, selfCommand } from "../../internal/relaunch.ts";
import type { ServiceScope } from "../types.ts";
import { waitUntil } from "../os/wait.ts";
import { throughShell, withoutWindow } from "../os/windows_launch.ts";
import { type Launch, LAUNCH_VARIABLE } from "./environment.ts";
import type { Instance } from "./instance.ts";

/** Deno may have to download serviceman first. */
export const START_TIMEOUT_MS = 120_000;

export function runFolderOf(host: Host, scope: ServiceScope): string {
  return join(ownFolder(host, scope), "run");
}

/** A supervisor mostly waits, so it is better off without V8's compilers and their memory. */
export function withLessMemory(launcher: readonly string[]): string[] {
  const isDeno = launcher[1] === "run";
  const flags = ["--no-code-cache", "--v8-flags=--jitless,--single-threaded,--optimize-for-size"];
  return isDeno ? launcher.toSpliced(3, 0, ...flags) : [...launcher];
}

function launcherFor(configFile: string): string[] {
  const self = findSelf();
  const isSource = !Deno.build.standalone && import.meta.url !== MODULE_URL;
  if (!isSource || self.kind === "compiled") return selfCommand(self);
  const entry = import.meta.resolve("../cli/supervise.ts");
  // Only the cron parser comes from npm.
  const flags = peekAtConfig(configFile).schedule ? [] : ["--no-npm"];
  return selfCommand({ ...self, entry }).toSpliced(-1, 0, "--no-lock", ...flags);
}

/** The command with which this copy of serviceman supervises a stored config. */
export function superviseCommand(configFile: string): string[] {
  const command = [...withLessMemory(launcherFor(configFile)), "run", "--config", configFile];
  return IS_WINDOWS ? throughShell(withoutWindow(command)) : command;
}

/** Whether a supervisor came up, before the time ran out or `hasExited` said that it never will. */
export async function awaitStart(instance: Instance, hasExited?: () => boolean): Promise<boolean> {
  // The state outlasts a program that runs only once; the lock is all there is on a full disk.
  const hasState = (): boolean => instance.readState() !== undefined;
  await waitUntil(() => hasState() || instance.isAlive() || !!hasExited?.(), START_TIMEOUT_MS);
  await waitUntil(() => hasState() || !instance.isAlive(), 2000);
  return instance.isAlive() || hasState();
}

/** With `takeover`, the new supervisor stops the one that runs, even if that ends the caller. */
export async function startInBackground(
  host: Host,
  instance: Instance,
  command: readonly string[],
  launch: Launch = "start",
  tries = 2,
): Promise<void> {
  const before = instance.readState();
  if (launch !== "takeover") {
    if (instance.isAlive()) throw alreadyRunning(instance.name);
    instance.forgetState();
  }
  const child = host.launch(command, { [LAUNCH_VARIABLE]: launch });
  let hasExited = false;
  child.status.then(() => hasExited = true);
  const hasTakenOver = (): boolean =>
    ![undefined, before?.supervisorId].includes(instance.readState()?.supervisorId);
  if (launch === "takeover") {
    const graceMs = before?.settings?.stopTimeoutMs ?? 0;
    await waitUntil(() => hasTakenOver() || hasExited, graceMs + START_TIMEOUT_MS);
  }
  // A program that runs only once may be over already.
  const hasFailed = launch === "takeover" && !hasTakenOver() && hasExited &&
    !(await child.status).success;
  if (!hasFailed && await awaitStart(instance, () => hasExited)) {
    await child.stderr.cancel();
    return child.unref();
  }
  const isStuck = !await waitUntil(() => hasExited, 2000);
  if (isStuck) child.kill();
  const { code, signal } = await child.status;
  const said = (await child.stderr.text()).trim().replace(/\s+/g, " ").slice(-500);
  // One that was killed on its way may have stopped the old one already.
  if (signal && !isStuck && tries > 1) {
    return await startInBackground(host, instance, command, launch, tries - 1);
  }
  const ending = isStuck
    ? "it hung"
    : signal
    ? `it was ended by ${signal}`
    : `it exited with ${code}`;
  throw new ServiceError("manager-failed", `the supervisor did not start: ${said || ending}`);
}
