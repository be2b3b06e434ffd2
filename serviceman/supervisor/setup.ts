// A supervisor's config, and what it looks up once in order to follow it.
import type { ConfigFile } from "../definition/config.ts";
import { EVERY_USER, type Settings, settingsOf } from "../definition/settings.ts";
import type { ServiceMetadata } from "../definition/metadata.ts";
import type { ResolvedService } from "../definition/resolve.ts";
import { ServiceError } from "../error.ts";
import { type Account, findAccountSync, type Who } from "../os/account.ts";
import type { Host } from "../os/host.ts";
import { cleanEnvironment, NAME_VARIABLE } from "./environment.ts";
import type { Invocation } from "./launch.ts";
import { createLog, LogWriter, MAX_LOG_BYTES } from "./log_writer.ts";
import { loadSchedule, type Schedule } from "./schedule.ts";
import { makeSocketParent, PublicSocket } from "./socket.ts";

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

/** What it takes to run the program once. */
export interface ProgramSetup extends Settings {
  stopTimeoutMs: number;
  invocation: Omit<Invocation, "mergesOutput">;
  /** The service's user, where root runs it for someone else. */
  otherUser: Account | undefined;
  guardLabel: string;
}

export interface Setup extends ProgramSetup {
  config: SupervisorConfig;
  nextRunAfter?: Schedule;
  /** The zone that a job's schedule is in. */
  timeZone?: string;
  log: LogWriter;
}

/** The label of a service's guards. */
export function guardLabelOf(runFolder: string, name: string): string {
  return `${runFolder}/${name}`;
}

export function whoOf({ user, group }: ConfigFile): Who {
  return { username: user, groupname: group };
}

function accountFor(host: Host, who: Who): Account {
  const account = findAccountSync(who);
  if (host.uid === 0) return account;
  if ((account.uid ?? host.uid) === host.uid) return { env: {} };
  throw new ServiceError(
    "permission-denied",
    `only root can run a program as ${who.username}; use sudo`,
  );
}

export function setUpProgram(
  host: Host,
  config: SupervisorConfig,
  inherited: Record<string, string>,
): ProgramSetup {
  const { name, runFolder, umask } = config.serviceman;
  const settings = settingsOf(config);
  const account = accountFor(host, whoOf(config));
  const base = settings.cleanEnv ? cleanEnvironment(Deno.env.toObject()) : inherited;
  return {
    ...settings,
    stopTimeoutMs: settings.stopTimeoutMs ?? DEFAULT_STOP_TIMEOUT_MS,
    invocation: {
      command: [config.exec, ...config.argv ?? []],
      account,
      privilegedPorts: config.privileged_ports,
      cwd: config.workdir,
      env: { ...base, ...account.env, [NAME_VARIABLE]: name, ...config.envs },
      umask,
    },
    otherUser: account.uid ? account : undefined,
    guardLabel: guardLabelOf(runFolder, name),
  };
}

/** Throws for whatever it can find wrong, since a supervisor that takes over stops nothing before. */
export async function setUp(
  host: Host,
  config: SupervisorConfig,
  inherited: Record<string, string>,
): Promise<Setup> {
  const program = setUpProgram(host, config, inherited);
  const { schedule, socket, otherUser } = program;
  const { log: logFile } = config.serviceman;
  createLog(logFile, undefined, whoOf(config));
  if (socket) makeSocketParent(socket, otherUser);
  const ownZone = config.envs?.TZ;
  return {
    ...program,
    config,
    nextRunAfter: schedule ? await loadSchedule(schedule, ownZone) : undefined,
    timeZone: schedule && (ownZone?.replace(/^:/, "") || Temporal.Now.timeZoneId()),
    log: new LogWriter(logFile, MAX_LOG_BYTES, otherUser),
  };
}

export function openSocket(
  { socket, socketGroup, otherUser: user }: ProgramSetup,
): PublicSocket | undefined {
  if (!socket) return undefined;
  if (!socketGroup || socketGroup === EVERY_USER) {
    return new PublicSocket(socket, { user, clients: socketGroup ? "everyone" : "user" });
  }
  const { gid: clientGid } = findAccountSync({ groupname: socketGroup });
  return new PublicSocket(socket, { user, clients: "group", clientGid });
}
