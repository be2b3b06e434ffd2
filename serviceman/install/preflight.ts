// What is checked before a service is added: what would make it fail now, and what might later.
import { quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { dirname } from "../../internal/path.ts";
import { type Account, findAccount } from "../os/account.ts";
import { ServiceError } from "../error.ts";
import { readText, realPath, stat } from "../os/files.ts";
import type { Host } from "../os/host.ts";
import { managersToSearch } from "../managers/choose.ts";
import { settingsFor, supervisorConfigOf } from "../managers/inspect.ts";
import { findInstalled, type ServiceHandle } from "../managers/lookup.ts";
import { checkSocketPath } from "../supervisor/socket.ts";
import type { InstalledService, Manager } from "../managers/manager.ts";
import { DEFAULT_VARIABLES, type ResolvedService } from "../definition/resolve.ts";
import type { AddServiceOptions, ServiceScope } from "../types.ts";

/** `/v22.1.0/` or `/node-v22.1.0-linux/` */
const VERSION_FOLDER = /[\\/]([a-z]+-)?v?\d+\.\d+\.\d+[^\\/]*[\\/]/i;
/** `/tmp/…`, `/private/var/folders/…` or `…\Local\Temp\…` */
const TEMPORARY_FOLDER = /^(\/private)?\/(tmp|var\/tmp|var\/folders|dev\/shm)\/|\\Local\\Temp\\/i;

export async function checkPrivileges(host: Host, scope: ServiceScope): Promise<void> {
  if (scope === "user" || await host.isPrivileged()) return;
  const message = "a system service needs root or an administrator; use sudo, or " +
    optionName('scope: "user"', "--user");
  throw new ServiceError("permission-denied", message);
}

/** The first folder on the way to `path` that only its owner, someone else, may enter. */
function closedFolder(path: string, uid: number): string | undefined {
  const above = dirname(path) === path ? undefined : closedFolder(dirname(path), uid);
  const info = stat(path);
  return above ?? (info && info.uid !== uid && (info.mode! & 0o011) === 0 ? path : undefined);
}

export async function checkAccount(
  host: Host,
  manager: Manager,
  service: ResolvedService,
  { force, onNotice }: AddServiceOptions,
): Promise<Account> {
  let account: Account;
  try {
    account = await findAccount(host, service);
  } catch (error) {
    if (!force || !(error instanceof ServiceError)) throw error;
    onNotice?.(`going on, although ${error.message}`);
    return { env: {} };
  }
  const { username, groupname, scope, workdir, command } = service;
  const canSwitch = scope === "system" || manager.name === "supervisor" && host.uid === 0;
  if (!canSwitch && account.uid !== undefined && account.uid !== (manager.owner ?? host.uid)) {
    const system = optionName('scope: "system"', "--system");
    throw new ServiceError(
      "unsupported",
      `a user service cannot run as ${username}; use ${system}`,
    );
  }
  if (!canSwitch && groupname) onNotice?.("the group has no effect on a user service");
  for (const path of account.uid ? [command[0]!, workdir] : []) {
    const closed = closedFolder(path, account.uid!);
    // Only a notice: an access list may let the user in all the same.
    if (closed) onNotice?.(`${username} may not reach ${path}, since ${closed} is private`);
  }
  return account;
}

/** The service that has this one's name or file now. A finished `serviceman run` is none. */
export function findPrevious(
  manager: Manager,
  installed: InstalledService,
): InstalledService | undefined {
  const services = manager.list();
  const named = findInstalled(manager, installed.name, services);
  const inFile = services.find(({ file }) => file === installed.file);
  if (named?.file && inFile && named.file !== inFile.file) {
    const message = `${installed.file} belongs to ${inFile.name}; choose another ${
      optionName("reverseDns", "--rdns")
    }`;
    throw new ServiceError("name-taken", message, { file: installed.file });
  }
  return (named?.file ? named : undefined) ?? inFile ?? manager.findElsewhere?.(installed.name);
}

function isSameFile(one: string, other: string): boolean {
  return (realPath(one) ?? one) === (realPath(other) ?? other);
}

export function checkNameIsFree(
  service: ResolvedService,
  previous: InstalledService | undefined,
): void {
  if (!previous?.file) return;
  const { file, managed, metadata } = previous;
  const taken = (problem: string): never => {
    const message = `${problem}; choose another ${optionName("name", "--name")}, ` +
      `or pass ${optionName("replace", "--replace")}`;
    throw new ServiceError("name-taken", message, { file });
  };
  if (!managed) taken(`${file} was not made by serviceman`);
  if (previous.name.toLowerCase() !== service.name.toLowerCase()) {
    taken(`${file} belongs to ${previous.name}`);
  }
  if (!service.nameIsDerived) return;
  // The Go tool left no record, but wrote the program's path somewhere in its file.
  const isSameProgram = metadata
    ? isSameFile(metadata.program, service.program)
    : readText(file)?.replaceAll("\\\\", "\\").includes(service.program);
  if (isSameProgram) return;
  taken(
    `the name ${service.name} belongs to ${
      metadata ? quoted(metadata.program) : "another program"
    }`,
  );
}

/** The supervisor would find the same faults, but could tell only its log. */
export async function checkSocket(
  host: Host,
  { socket, socketGroup }: ResolvedService,
): Promise<void> {
  if (socket) checkSocketPath(socket);
  if (!socketGroup) return;
  const { gid } = await findAccount(host, { groupname: socketGroup });
  if (
    host.uid === 0 || (await host.run(["id", "-G"])).stdout.trim().split(" ").includes(`${gid}`)
  ) return;
  const message = `you are not in the group ${socketGroup}, so you cannot give it the socket; ` +
    "name a group of yours, or add a system service with sudo";
  throw new ServiceError("permission-denied", message);
}

/** Two services with one socket would take it from each other. */
export async function checkSocketIsFree(
  host: Host,
  manager: Manager,
  { name, socket }: ResolvedService,
): Promise<void> {
  if (!socket) return;
  for (const other of await managersToSearch(host, { scope: manager.scope })) {
    for (const installed of other.list()) {
      if (installed.name === name && other.name === manager.name) continue;
      if (settingsFor(host, { manager: other, installed }).socket !== socket) continue;
      const message = `${socket} is the socket of ${installed.name}; ` +
        `choose another ${optionName("socket", "--socket")}`;
      throw new ServiceError("name-taken", message, { file: socket });
    }
  }
}

/** The variables that the previous service had, and this one has not. */
export function droppedVariables(previous: ServiceHandle, service: ResolvedService): string[] {
  const { manager, installed } = previous;
  const { envs } = supervisorConfigOf(previous);
  const names = envs ? Object.keys(envs) : manager.variableNames?.(installed) ?? [];
  const env = { ...service.baseEnv, ...service.env };
  return names.filter((name) => !Object.hasOwn(env, name) && !DEFAULT_VARIABLES.includes(name));
}

/** What works today, and may not after an upgrade or a reboot. */
export function bootWarnings(
  manager: Manager,
  { name, command, program }: ResolvedService,
): string[] {
  const risks: string[] = [];
  if (VERSION_FOLDER.test(command[0]!)) {
    risks.push(
      `${command[0]} has a version in its path, so an upgrade may remove it; ` +
        "name a link that stays, or add the service again after upgrading",
    );
  }
  if (manager.name === "supervisor") {
    risks.push(
      `serviceman supervises ${name} itself, with no init system, so it will not start at boot`,
    );
  } else if (TEMPORARY_FOLDER.test(program)) {
    risks.push(`${program} is in a temporary folder, which a reboot may empty`);
  }
  return risks;
}
