// A supervisor's config, and what it looks up once in order to follow it.
import type { ConfigFile } from "../definition/config.ts";
import { type Settings, settingsOf } from "../definition/settings.ts";
import type { ServiceMetadata } from "../definition/metadata.ts";
import type { ResolvedService } from "../definition/resolve.ts";
import { ServiceError } from "../error.ts";
import { type Account, commandAs, findAccount } from "../os/account.ts";
import type { Host } from "../os/host.ts";
import { NAME_VARIABLE } from "./environment.ts";
import { createLog, LogWriter } from "./log_writer.ts";
import { loadSchedule, type Schedule } from "./schedule.ts";

export const DEFAULT_STOP_TIMEOUT_MS = 10_000;
/** How long a program with a health check or a socket has to answer. */
export const DEFAULT_READY_MS = 30_000;

/** A config that serviceman wrote, in which nothing is left to look up. */
export type SupervisorConfig = ConfigFile & {
  serviceman: ServiceMetadata & {
    runFolder: string;
    /** After `serviceman run`, which stores nothing else: what to read the env files again for. */
    service?: ResolvedService;
  };
};

export function isSupervisorConfig(config: Partial<ConfigFile>): config is SupervisorConfig {
  return config.serviceman?.runFolder !== undefined;
}

/** What two processes must share for one to take over from the other. Nothing without a socket. */
export function handoverKeyOf(config: Partial<ConfigFile>): string | undefined {
  const { socket, socket_group, user, group } = config;
  return socket && JSON.stringify([socket, socket_group, user, group]);
}

export interface Setup extends Settings {
  config: SupervisorConfig;
  stopTimeoutMs: number;
  account: Account;
  /** The program, and the failure command, each with the means to become the service's user. */
  program: ReturnType<typeof commandAs>;
  failureCommand?: ReturnType<typeof commandAs>;
  env: Record<string, string>;
  nextRunAfter?: Schedule;
  log: LogWriter;
}

async function accountFor(host: Host, { user, group }: ConfigFile): Promise<Account> {
  const account = await findAccount(host, { username: user, groupname: group });
  if (host.uid === 0) return account;
  if ((account.uid ?? host.uid) === host.uid) return { env: {} };
  throw new ServiceError("permission-denied", `only root can run a program as ${user}; use sudo`);
}

export async function setUp(
  host: Host,
  config: SupervisorConfig,
  inherited: Record<string, string>,
): Promise<Setup> {
  const { name, log: logFile } = config.serviceman;
  const settings = settingsOf(config);
  const { schedule, onFailure, stopTimeoutMs = DEFAULT_STOP_TIMEOUT_MS } = settings;
  const account = await accountFor(host, config);
  const privilegedPorts = config.privileged_ports;
  const command = [config.exec, ...config.argv ?? []];
  const shell = Deno.build.os === "windows"
    ? ["powershell.exe", "-NoProfile", "-Command"]
    : ["/bin/sh", "-c"];
  createLog(logFile);
  return {
    ...settings,
    config,
    stopTimeoutMs,
    account,
    program: commandAs(account, command, { privilegedPorts }),
    failureCommand: onFailure ? commandAs(account, [...shell, onFailure]) : undefined,
    env: { ...inherited, ...account.env, [NAME_VARIABLE]: name, ...config.envs },
    nextRunAfter: schedule ? await loadSchedule(schedule, config.envs?.TZ) : undefined,
    log: new LogWriter(logFile),
  };
}
