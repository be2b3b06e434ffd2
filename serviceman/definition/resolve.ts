// From a definition, in which nearly everything is optional, to a service with nothing left open.
import { quoted } from "../../internal/message.ts";
import { absolute, isAbsolute, join } from "../../internal/path.ts";
import { callersFolders, resolveCommand } from "./command.ts";
import { ServiceError } from "../error.ts";
import { stat } from "../os/files.ts";
import { type Host, PATH_DELIMITER } from "../os/host.ts";
import { checkName, deriveName } from "./name.ts";
import type { AddServiceOptions, ServiceDefinition, ServiceScope } from "../types.ts";

export interface ResolvedService {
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
  scope: ServiceScope;
  username?: string;
  groupname?: string;
  restart: boolean;
  production: boolean;
  privilegedPorts: boolean;
  multiuserProtection: boolean;
}

/** Linux refuses to start a program with a longer argument or variable. */
export const MAX_STRING_BYTES = 128 * 1024 - 1;

export function byteLength(text: string): number {
  return new TextEncoder().encode(text).length;
}

function invalid(message: string): never {
  throw new ServiceError("invalid-definition", message);
}

/** Each text that reaches the program, with words for it that do not show its value. */
export function programTexts(
  { command, env }: Pick<ResolvedService, "command" | "env">,
): [label: string, text: string][] {
  return [
    ...command.map((arg, index): [string, string] => [
      index === 0 ? "the program's path" : `argument ${index}`,
      arg,
    ]),
    ...Object.entries(env).map(([key, value]): [string, string] => [
      `the variable ${quoted(key)}`,
      `${key}=${value}`,
    ]),
  ];
}

function checkDefinition(definition: ServiceDefinition): void {
  const { command, rawArgs = [], env = {}, url, username, groupname } = definition;
  if (!command[0]) invalid("the command is empty; name a program to run");
  const settings = (["workdir", "logdir", "path"] as const)
    .map((key) => [`the ${key}`, definition[key] ?? ""] as const);
  const texts = programTexts({ command: [...command, ...rawArgs], env });
  for (const [label, text] of [...texts, ...settings]) {
    if (text.includes("\0")) invalid(`${label} holds a NUL character, which no program can take`);
    if (!text.isWellFormed()) invalid(`${label} is not valid Unicode`);
    if (byteLength(text) > MAX_STRING_BYTES) invalid(`${label} is over 128 KiB; pass it in a file`);
  }
  if (Object.keys(env).some((key) => key === "" || key.includes("="))) {
    invalid("a variable's name cannot be empty or hold =");
  }
  if (url && !URL.canParse(url)) invalid(`${quoted(url)} is not a URL; start it with https://`);
  for (const account of [username, groupname]) {
    if (account && !/^\w[\w.@-]*\$?$/.test(account)) {
      invalid(`${quoted(account)} cannot be the name of a user or a group`);
    }
  }
}

export function defaultLogFile(host: Host, scope: ServiceScope, name: string): string {
  return scope === "user"
    ? join(host.home, ".local", "share", name, "var", "log", `${name}.log`)
    : join(host.root, "var", "log", name, `${name}.log`);
}

/** Relative entries are dropped: they would mean something else in the service's folder. */
function callersPath(): string {
  const folders = callersFolders().filter((path) => isAbsolute(path));
  return [...new Set(folders)].join(PATH_DELIMITER);
}

export function resolveService(
  host: Host,
  definition: ServiceDefinition,
  scope: ServiceScope,
  { force, onNotice }: AddServiceOptions,
): ResolvedService {
  checkDefinition(definition);
  if (definition.name !== undefined) checkName(definition.name);
  const { title, description, url, logdir, username, groupname, env = {} } = definition;
  const complain = (problem: string): void => {
    if (!force) throw new ServiceError("unusable-path", problem);
    onNotice?.(`going on, although ${problem}`);
  };

  const workdir = absolute(definition.workdir || ".");
  if (!stat(workdir)?.isDirectory) {
    complain(`the working folder ${quoted(workdir)} is missing or is no folder; make it first`);
  }
  const ownPath = env.PATH ?? definition.path ?? "";
  const searchPath = [...callersFolders(), ...ownPath.split(PATH_DELIMITER).filter(Boolean)];
  const { command, program } = resolveCommand(definition.command, definition.rawArgs ?? [], {
    workdir,
    searchPath,
    complain,
  });

  const derived = definition.name ? undefined : deriveName({ title, program, workdir });
  const name = definition.name ?? derived!.name;
  if (derived) onNotice?.(`assuming --name ${name}, from the ${derived.source}`);
  if (!definition.workdir) onNotice?.(`assuming --workdir ${workdir}, the current folder`);

  return {
    name,
    nameIsDerived: derived !== undefined,
    title: title || name,
    description,
    url,
    reverseDns: checkName(definition.reverseDns || name, "label"),
    command,
    program: program ?? workdir,
    workdir,
    logFile: logdir ? absolute(logdir, `${name}.log`) : defaultLogFile(host, scope, name),
    path: env.PATH === undefined && (definition.path ?? callersPath()) || undefined,
    env: { ...env },
    scope,
    username: username || undefined,
    groupname: groupname || undefined,
    restart: definition.restart ?? true,
    production: definition.production ?? false,
    privilegedPorts: definition.privilegedPorts ?? false,
    multiuserProtection: definition.multiuserProtection ?? false,
  };
}

/** The service's whole environment. */
export function environmentOf({ path, env }: ResolvedService): Record<string, string> {
  return path === undefined ? env : { PATH: path, ...env };
}
