// What is checked before a service is added: what would make it fail now, and what might later.
import { quoted } from "../../internal/message.ts";
import { dirname } from "../../internal/path.ts";
import { type Account, findAccount } from "../os/account.ts";
import { ServiceError } from "../error.ts";
import { readText, stat } from "../os/files.ts";
import type { Host } from "../os/host.ts";
import { findInstalled } from "../managers/lookup.ts";
import type { InstalledService, Manager } from "../managers/manager.ts";
import type { ResolvedService } from "../definition/resolve.ts";
import type { AddServiceOptions, ServiceScope } from "../types.ts";

const VERSION_FOLDER = /[\\/]([a-z]+-)?v?\d+\.\d+\.\d+[^\\/]*[\\/]/i;
const TEMPORARY_FOLDER = /^(\/private)?\/(tmp|var\/tmp|var\/folders|dev\/shm)\/|\\Local\\Temp\\/i;

export async function checkPrivileges(host: Host, scope: ServiceScope): Promise<void> {
  if (scope === "user" || await host.isPrivileged()) return;
  const message = "a system service needs root or an administrator; use sudo, or --user";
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
    throw new ServiceError("unsupported", `a user service cannot run as ${username}; use --system`);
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
    const message = `${installed.file} belongs to ${inFile.name}; choose another --rdns`;
    throw new ServiceError("name-taken", message, { file: installed.file });
  }
  return (named?.file ? named : undefined) ?? inFile ?? manager.findElsewhere?.(installed.name);
}

export function checkNameIsFree(
  service: ResolvedService,
  previous: InstalledService | undefined,
): void {
  if (!previous?.file) return;
  const { file, managed, metadata } = previous;
  const taken = (problem: string): never => {
    const message = `${problem}; choose another --name, or pass --replace`;
    throw new ServiceError("name-taken", message, { file });
  };
  if (!managed) taken(`${file} was not made by serviceman`);
  if (previous.name.toLowerCase() !== service.name.toLowerCase()) {
    taken(`${file} belongs to ${previous.name}`);
  }
  if (!service.nameIsDerived) return;
  // The Go tool left no record, but wrote the program's path somewhere in its file.
  const isSameProgram = metadata
    ? metadata.program === service.program
    : readText(file)?.replaceAll("\\\\", "\\").includes(service.program);
  if (isSameProgram) return;
  taken(
    `the name ${service.name} belongs to ${
      metadata ? quoted(metadata.program) : "another program"
    }`,
  );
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
