// From a definition, in which nearly everything is optional, to a service with nothing left open.
import { quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { basename, dirname, join } from "../../internal/path.ts";
import { ServiceError } from "../error.ts";
import { statIfReadable } from "../os/files.ts";
import { type Host, IS_WINDOWS } from "../os/host.ts";
import type { AddServiceOptions, ServiceOptions, ServiceScope } from "../types.ts";
import { resolveCommand } from "./command.ts";
import { fromHere, isSessionPath } from "./lasting_path.ts";
import { checkName, deriveName, mayRunPython } from "./name.ts";
import { foldersToSearch, resolvePath } from "./search_path.ts";
import type { Settings } from "./settings.ts";
import { checkDefinition } from "./validate.ts";
import {
  type EnvSources,
  type LayeredDefinition,
  rereadVariables,
  resolveVariables,
} from "./variables.ts";

/** Plain JSON, so that it can be stored. A setting that is off, or left to its default, is missing. */
export interface ResolvedService extends Settings {
  name: string;
  nameIsDerived: boolean;
  title: string;
  description?: string;
  url?: string;
  reverseDns: string;
  /** The absolute program, then its arguments. */
  command: string[];
  /** What tells this service from another of the same derived name. */
  program: string;
  workdir: string;
  logFile: string;
  /** Not a secret, unlike `env`. */
  path?: string;
  env: Record<string, string>;
  /** Missing where there are no env files. */
  envSources?: EnvSources;
  /** The variables of whoever added it, where serviceman starts it and no init system does. */
  baseEnv?: Record<string, string>;
  /** Their umask, likewise. */
  umask?: number;
  scope: ServiceScope;
  username?: string;
  groupname?: string;
  restart: boolean;
  production: boolean;
  privilegedPorts: boolean;
  multiuserProtection: boolean;
  /** How long the caller allowed for a start. */
  watchMs?: number;
}

/** The variables in which the supervisor tells the program where to listen. */
const SOCKET_VARIABLES = ["SOCKET", "DENO_SERVE_ADDRESS"];

export function defaultLogFile(host: Host, scope: ServiceScope, name: string): string {
  const file = `${name}.log`;
  if (scope === "user") return join(host.home, ".local", "share", name, "var", "log", file);
  // Any user may plant a folder in `C:\`, for SYSTEM to write into.
  return IS_WINDOWS
    ? join(host.systemFolder, "log", file)
    : join(host.root, "var", "log", name, file);
}

/** The folder that a service with no script is named after. */
function namingFolder(workdir: string, isGiven: boolean): string {
  if (isGiven) return workdir;
  return basename(workdir) === "current" ? dirname(workdir) : Deno.cwd();
}

/** What is accepted, and yet may not do what was meant. */
function warnings({ command, workdir, socket, portEnv, env }: ResolvedService): string[] {
  const passing = [...command, workdir].filter(isSessionPath)
    .map((path) => `${path} is gone after a logout or a reboot; name one that stays`);
  const setter = portEnv ? optionName("portEnv", "--port-env") : optionName("socket", "--socket");
  const overridden = (portEnv ? [portEnv] : socket ? SOCKET_VARIABLES : [])
    .filter((name) => Object.hasOwn(env, name))
    .map((name) => `${name} is ignored, since ${setter} sets it`);
  return [...passing, ...overridden];
}

export function resolveService(
  host: Host,
  definition: LayeredDefinition,
  scope: ServiceScope,
  { force, onNotice, watchMs }: AddServiceOptions,
): ResolvedService {
  checkDefinition(definition);
  if (definition.name !== undefined) checkName(definition.name);
  const { title, description, url, logdir, socket } = definition;
  const { env, envSources } = resolveVariables(definition, onNotice);
  const complain = (problem: string): void => {
    if (!force) throw new ServiceError("unusable-path", problem);
    onNotice?.(`going on, although ${problem}`);
  };

  const workdir = fromHere(definition.workdir || ".");
  if (!statIfReadable(workdir)?.isDirectory) {
    complain(`the working folder ${quoted(workdir)} is missing or is no folder; make it first`);
  }
  const ownPath = env.PATH ?? definition.path;
  const { command, program, interpreter } = resolveCommand(
    definition.command,
    definition.rawArgs ?? [],
    { who: definition, workdir, searchPath: foldersToSearch(ownPath, workdir), complain },
  );
  const path = resolvePath(ownPath, interpreter, onNotice);

  const folder = namingFolder(workdir, !!definition.workdir);
  const derived = definition.name ? undefined : deriveName({ title, program, workdir: folder });
  const name = definition.name ?? derived!.name;
  if (derived) {
    onNotice?.(`assuming ${optionName("name", "--name")} ${name}, from the ${derived.source}`);
  }
  if (!definition.workdir) {
    onNotice?.(`assuming ${optionName("workdir", "--workdir")} ${workdir}, the current folder`);
  }

  const service: ResolvedService = {
    name,
    nameIsDerived: derived !== undefined,
    title: title || name,
    description,
    url,
    reverseDns: checkName(definition.reverseDns || name, "label"),
    command,
    program: program ?? workdir,
    workdir,
    logFile: logdir ? fromHere(logdir, `${name}.log`) : defaultLogFile(host, scope, name),
    path: env.PATH === undefined && path ? path : undefined,
    env,
    envSources,
    scope,
    username: definition.username || undefined,
    groupname: definition.groupname || undefined,
    restart: definition.restart ?? true,
    production: definition.production ?? false,
    privilegedPorts: definition.privilegedPorts ?? false,
    multiuserProtection: definition.multiuserProtection ?? false,
    cleanEnv: definition.cleanEnv || undefined,
    health: definition.health || undefined,
    healthHeaders: definition.healthHeaders,
    socket: socket ? fromHere(socket) : undefined,
    socketGroup: definition.socketGroup || undefined,
    portEnv: definition.portEnv || undefined,
    standbyMs: definition.standbyMs,
    drains: definition.drains || undefined,
    schedule: definition.schedule || undefined,
    jobTimeoutMs: definition.jobTimeoutMs,
    memoryBytes: definition.memoryBytes,
    stopTimeoutMs: definition.stopTimeoutMs,
    onFailure: definition.onFailure || undefined,
    watchMs,
  };
  for (const warning of warnings(service)) onNotice?.(warning);
  return service;
}

/** The service, with the variables that its env files hold now. */
export function rereadEnvFiles(
  service: ResolvedService,
  onNotice?: ServiceOptions["onNotice"],
): ResolvedService {
  const { envSources } = service;
  return envSources ? { ...service, env: rereadVariables(envSources, service, onNotice) } : service;
}

/** Whether it asks for what only serviceman's own supervisor offers. Other settings need one of these. */
export function needsSupervisor(service: ResolvedService): boolean {
  const { health, socket, schedule, memoryBytes, onFailure } = service;
  return [health, socket, schedule, memoryBytes, onFailure].some((each) => each !== undefined);
}

/** The names that {@linkcode defaultEnvOf} may set. */
export const DEFAULT_VARIABLES: readonly string[] = ["PATH", "PYTHONUNBUFFERED"];

/** The variables that serviceman adds. They are no secrets, and the service's own win over them. */
export function defaultEnvOf({ path, command }: ResolvedService): Record<string, string> {
  const env: Record<string, string> = {};
  if (path !== undefined) env.PATH = path;
  // Python holds back output that does not go to a terminal.
  if (mayRunPython(command[0]!)) env.PYTHONUNBUFFERED = "1";
  return env;
}

/** The service's whole environment. */
export function environmentOf(service: ResolvedService): Record<string, string> {
  return { ...defaultEnvOf(service), ...service.env };
}
