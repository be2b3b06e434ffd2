// Whether the caller may change a service, and whether the service's user can run it.
import { optionName } from "../../../internal/option_name.ts";
import { dirname } from "../../../internal/path.ts";
import type { ResolvedService } from "../../definition/resolve.ts";
import { ServiceError } from "../../error.ts";
import type { Manager } from "../../managers/manager.ts";
import { type Account, findAccount } from "../../os/account.ts";
import { statIfReadable } from "../../os/files.ts";
import type { Host } from "../../os/host.ts";
import type { AddServiceOptions, ServiceScope } from "../../types.ts";

export async function checkPrivileges(host: Host, scope: ServiceScope): Promise<void> {
  if (scope === "user" || await host.isPrivileged()) return;
  const message = "a system service needs root or an administrator; use sudo, or " +
    optionName('scope: "user"', "--user");
  throw new ServiceError("permission-denied", message);
}

/** The first folder on the way to `path` that only its owner, someone else, may enter. */
function closedFolder(path: string, uid: number): string | undefined {
  const above = dirname(path) === path ? undefined : closedFolder(dirname(path), uid);
  const info = statIfReadable(path);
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
