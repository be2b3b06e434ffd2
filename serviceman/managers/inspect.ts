// How a service is doing: what its manager says, and its supervisor, if it has one.
import { type ConfigFile, peekAtConfig } from "../definition/config.ts";
import { ServiceError } from "../error.ts";
import type { Who } from "../os/account.ts";
import type { Host } from "../os/host.ts";
import { runFolderOf } from "../supervisor/background.ts";
import { withHealthHint } from "../supervisor/health.ts";
import { type Failure, Instance, type InstanceState } from "../supervisor/instance.ts";
import { EVERY_USER, type Settings, settingsOf } from "../definition/settings.ts";
import type { ServiceStatus } from "../types.ts";
import type { ServiceHandle } from "./lookup.ts";
import type { RuntimeState } from "./manager.ts";
import { runtimeStateOf } from "./common/supervised_state.ts";

export function isUp({ state }: Pick<RuntimeState, "state">): boolean {
  return state !== "stopped" && state !== "failed" && state !== "unknown";
}

/** The files in which serviceman keeps how a service is doing, even if no supervisor runs it. */
export function recordsOf(host: Host, { manager, installed }: ServiceHandle): Instance {
  const folder = installed.metadata?.runFolder ?? runFolderOf(host, manager.scope);
  return new Instance(folder, installed.name);
}

/** Nothing for a service that runs directly under its manager. */
export function instanceOf(host: Host, handle: ServiceHandle): Instance | undefined {
  const { manager, installed } = handle;
  const isSupervised = manager.name === "supervisor" || installed.metadata?.runFolder !== undefined;
  return isSupervised ? recordsOf(host, handle) : undefined;
}

/** The state of a supervisor that runs and takes requests. */
export function runningState(host: Host, handle: ServiceHandle): InstanceState | undefined {
  const instance = instanceOf(host, handle);
  return instance?.takesRequests() ? instance.readState() : undefined;
}

/** A supervisor of release 0.2 would pass over the newer keys of a config without a word. */
export function canFollow({ protocol }: InstanceState, config: Partial<ConfigFile>): boolean {
  const { clean_env, health_headers, port_env, standby, drains, job_timeout } = config;
  const newer = [clean_env, health_headers, port_env, standby, drains, job_timeout];
  const usesNewer = newer.some((value) => value !== undefined) ||
    config.socket_group === EVERY_USER;
  return protocol !== undefined || !usesNewer;
}

/** Empty for a service that has none, or whose config the caller may not read. */
export function supervisorConfigOf(
  { installed: { metadata, file } }: ServiceHandle,
): Partial<ConfigFile> {
  const configFile = metadata?.runFolder && (metadata.configFile ?? file);
  return configFile ? peekAtConfig(configFile) : {};
}

/** Whose rights open the service's files, where they lie in that user's reach. */
export function userOf(host: Host, handle: ServiceHandle): Who {
  const { file, username } = handle.installed;
  if (!file) return instanceOf(host, handle)?.readState()?.who ?? {};
  const { user = username, group } = supervisorConfigOf(handle);
  return { username: user, groupname: group };
}

/** What the service was added with, or else what `serviceman run` was given. */
export function settingsFor(host: Host, handle: ServiceHandle): Settings {
  const { file, metadata } = handle.installed;
  if (!file) return instanceOf(host, handle)?.readState()?.settings ?? {};
  return { ...settingsOf(supervisorConfigOf(handle)), stopTimeoutMs: metadata?.stopTimeoutMs };
}

export async function inspect(host: Host, handle: ServiceHandle): Promise<RuntimeState> {
  const { manager, installed } = handle;
  const outer = await manager.inspect(installed);
  const instance = instanceOf(host, handle);
  if (!instance) return outer;
  if (!instance.isReadable()) {
    if (!isUp(outer)) return outer;
    const message = `only its owner can see how ${installed.name} is doing; use sudo`;
    throw new ServiceError("permission-denied", message);
  }
  const inner = runtimeStateOf(instance);
  const { enabled } = outer;
  if (isUp(inner)) return { ...inner, enabled };
  // The manager has started a supervisor, which has yet to take its lock.
  if (outer.state === "running") return { state: "starting", enabled };
  const lastExit = inner.lastExit ?? instance.lastRun ?? outer.lastExit;
  return { ...outer, lastExit, pid: await instance.orphanPid() };
}

function isoTime(time: number | undefined): string | null {
  return time === undefined || time === null ? null : new Date(time).toISOString();
}

function failureStatus(failure: Failure | undefined): ServiceStatus["failedReload"] {
  return failure ? { at: isoTime(failure.at)!, reason: failure.reason } : null;
}

export function toStatus(
  { manager, installed }: ServiceHandle,
  inspection: RuntimeState,
  settings: Settings = {},
  failedReload?: Failure,
): ServiceStatus {
  const { state, enabled, pid, startedAt, restarts, crashLoop = false, exitCode } = inspection;
  const { healthProblem } = inspection;
  const exit: RuntimeState["lastExit"] = inspection.lastExit ??
    (exitCode ? { code: exitCode } : undefined);
  return {
    name: installed.name,
    manager: manager.name,
    scope: manager.scope,
    // Between two crashes the program runs, but the service does not.
    state: crashLoop && (state === "running" || state === "starting") ? "restarting" : state,
    enabled,
    managed: installed.managed,
    pid: pid ?? null,
    uptimeMs: startedAt === undefined ? null : Math.max(Date.now() - startedAt, 0),
    restarts: restarts ?? null,
    file: installed.file ?? null,
    logFile: installed.logFile ?? null,
    crashLoop,
    lastExit: !exit ? null : {
      code: exit.code ?? null,
      signal: exit.signal ?? null,
      reason: exit.reason ?? null,
      at: isoTime(exit.at),
    },
    failedReload: failureStatus(failedReload),
    failedAlert: failureStatus(inspection.failedAlert),
    healthProblem: healthProblem === undefined ? null : withHealthHint(healthProblem),
    nextRunAt: isoTime(inspection.nextRunAt),
    health: settings.health ?? null,
    socket: settings.socket ?? null,
    socketGroup: settings.socketGroup ?? null,
    portEnv: settings.portEnv ?? null,
    schedule: settings.schedule ?? null,
    timeZone: inspection.timeZone ?? null,
    jobTimeoutMs: settings.jobTimeoutMs ?? null,
    memoryBytes: settings.memoryBytes ?? null,
    stopTimeoutMs: settings.stopTimeoutMs ?? null,
    onFailure: settings.onFailure ?? null,
  };
}

export async function statusOf(host: Host, handle: ServiceHandle): Promise<ServiceStatus> {
  return toStatus(
    handle,
    await inspect(host, handle),
    settingsFor(host, handle),
    recordsOf(host, handle).failedReload,
  );
}
