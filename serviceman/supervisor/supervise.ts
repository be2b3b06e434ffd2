// The loop that keeps a program running.
import { delay } from "@std/async/delay";
import { reasonOf } from "../../internal/message.ts";
import { type Account, findAccount } from "../os/account.ts";
import type { ConfigFile } from "../definition/config.ts";
import { ServiceError } from "../error.ts";
import type { Host } from "../os/host.ts";
import type { ServiceMetadata } from "../definition/metadata.ts";
import type { ServiceOptions } from "../types.ts";
import { Instance } from "./instance.ts";
import { createLog, LogWriter } from "./log_writer.ts";
import { ProcessGroup, STOP_GRACE_SECONDS } from "./process_group.ts";

/** A config that serviceman wrote, in which nothing is left to look up. */
export type SupervisorConfig = ConfigFile & { serviceman: ServiceMetadata & { runFolder: string } };

const FIRST_DELAY_MS = 1000;
const LONGEST_DELAY_MS = 60_000;
const HEALTHY_RUN_MS = 5000;
/** For what a program leaves behind when it exits. */
const LEFTOVER_GRACE_MS = 2000;
/** What a shell gives for a command that it cannot start. */
const CANNOT_START = 127;

export function isStored(config: ConfigFile): config is SupervisorConfig {
  return config.serviceman?.runFolder !== undefined;
}

export function nextDelayMs(lastDelayMs: number, ranMs: number): number {
  if (lastDelayMs === 0 || ranMs > HEALTHY_RUN_MS) return FIRST_DELAY_MS;
  return Math.min(lastDelayMs * 2, LONGEST_DELAY_MS);
}

async function accountFor(host: Host, { user, group }: ConfigFile): Promise<Account> {
  const account = await findAccount(host, { username: user, groupname: group });
  if (host.uid === 0) return account;
  if ((account.uid ?? host.uid) === host.uid) return { env: {} };
  throw new ServiceError("permission-denied", `only root can run a program as ${user}; use sudo`);
}

async function exitOrStop(group: ProcessGroup, stop: AbortSignal): Promise<void> {
  const { promise: stopped, resolve } = Promise.withResolvers<unknown>();
  stop.addEventListener("abort", resolve);
  await Promise.race([group.status, stopped]);
  stop.removeEventListener("abort", resolve);
}

/** Resolves with 0 once it is stopped, or with the exit code of a program that runs only once. */
export async function supervise(
  host: Host,
  config: SupervisorConfig,
  { signal, onNotice }: Pick<ServiceOptions, "signal" | "onNotice">,
): Promise<number> {
  const { name, log: logFile, runFolder } = config.serviceman;
  const { uid, gid, env } = await accountFor(host, config);
  const command = [config.exec, ...config.argv ?? []];
  const options = { cwd: config.workdir, env: { ...env, ...config.envs }, uid, gid };

  const instance = new Instance(runFolder, name);
  using claim = await instance.claim();
  const stop = AbortSignal.any([claim.stopRequest, ...signal ? [signal] : []]);
  createLog(logFile);
  const log = new LogWriter(logFile);
  onNotice?.(`the output of ${name} goes to ${logFile}`);

  function report(event: string): void {
    log.note(`${name} ${event}`);
    onNotice?.(`${name} ${event}`);
  }

  async function runOnce(restarts: number): Promise<{ code: number; ranMs: number }> {
    const state = { log: logFile, restarts };
    const began = performance.now();
    let group: ProcessGroup;
    try {
      group = new ProcessGroup(command, options, (bytes) => log.write(bytes));
    } catch (error) {
      if (error instanceof Deno.errors.NotCapable) throw error;
      report(`could not start: ${reasonOf(error)}`);
      instance.writeState({ ...state, exitCode: CANNOT_START });
      return { code: CANNOT_START, ranMs: 0 };
    }
    instance.writeState({ ...state, pid: group.pid, startedAt: Date.now() });
    report(`started as process ${group.pid}`);
    await exitOrStop(group, stop);
    const ranMs = performance.now() - began;
    if (stop.aborted) {
      await group.end(STOP_GRACE_SECONDS * 1000);
      return { code: 0, ranMs };
    }
    const { code, signal } = await group.status;
    instance.writeState({ ...state, exitCode: code });
    await group.end(LEFTOVER_GRACE_MS);
    report(signal ? `was ended by ${signal}` : `exited with ${code}`);
    return { code, ranMs };
  }

  let restarts = 0;
  for (let delayMs = 0; !stop.aborted;) {
    const { code, ranMs } = await runOnce(restarts);
    if (stop.aborted) break;
    if (config.restart === false) return code;
    delayMs = nextDelayMs(delayMs, ranMs);
    report(`restarts in ${delayMs / 1000} s`);
    await delay(delayMs, { signal: stop }).then(() => restarts++, () => {});
  }
  instance.writeState({ log: logFile, restarts });
  report("was stopped");
  return 0;
}
