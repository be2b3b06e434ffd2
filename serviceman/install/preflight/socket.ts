// Whether a service can have its socket.
import { optionName } from "../../../internal/option_name.ts";
import type { ResolvedService } from "../../definition/resolve.ts";
import { EVERY_USER } from "../../definition/settings.ts";
import { ServiceError } from "../../error.ts";
import { managersToSearch } from "../../managers/choose.ts";
import { settingsFor } from "../../managers/inspect.ts";
import type { Manager } from "../../managers/manager.ts";
import { findAccount } from "../../os/account.ts";
import type { Host } from "../../os/host.ts";
import { checkSocketPath } from "../../supervisor/socket.ts";

/** The supervisor would find the same faults, but could tell only its log. */
export async function checkSocket(
  host: Host,
  { socket, socketGroup }: ResolvedService,
): Promise<void> {
  if (socket) checkSocketPath(socket);
  if (!socketGroup || socketGroup === EVERY_USER) return;
  const { gid } = await findAccount(host, { groupname: socketGroup });
  if (host.uid === 0) return;
  const callersGroups = (await host.run(["id", "-G"])).stdout.trim().split(" ");
  if (callersGroups.includes(`${gid}`)) return;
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
