import { ServiceError } from "./error.ts";
import { lockService } from "./install/change_lock.ts";
import { checkPrivileges } from "./install/preflight/account.ts";
import { recordsOf, settingsFor, userOf } from "./managers/inspect.ts";
import { findService } from "./managers/lookup.ts";
import { storedServiceFile } from "./managers/stored_service.ts";
import { removeFile } from "./os/files.ts";
import { currentHost, type Host } from "./os/host.ts";
import { runSteps } from "./os/step.ts";
import { removeSocket } from "./supervisor/socket.ts";
import type { ServiceOptions } from "./types.ts";

export async function remove(host: Host, name: string, options: ServiceOptions): Promise<void> {
  const { manager, installed } = await findService(host, name, options);
  await checkPrivileges(host, manager.scope);
  if (!installed.managed) {
    const message =
      `${installed.file} was not made by serviceman; remove it with ${manager.name} itself`;
    throw new ServiceError("name-taken", message, { file: installed.file });
  }
  using _lock = await lockService(host, manager, installed.name, options);
  options.signal?.throwIfAborted();
  const { socket } = settingsFor(host, { manager, installed });
  await runSteps([...manager.stop(installed), ...manager.disable(installed)]);
  // A supervisor that was killed has left it behind.
  if (socket) removeSocket(socket, userOf(host, { manager, installed }));
  recordsOf(host, { manager, installed }).failedReload = undefined;
  [...installed.files, storedServiceFile(host, manager, installed.name)].forEach(removeFile);
  await runSteps(manager.unregister?.(installed) ?? []);
  if (installed.logFile) options.onNotice?.(`the log stays in ${installed.logFile}`);
}

/**
 * Stops a service that serviceman made, and removes everything of it but its logs.
 *
 * @example
 * ```ts
 * import { addService, listServices, removeService } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * await addService({ name: "web", command: [Deno.execPath()] }, { ...where, start: false });
 *
 * await removeService("web", where);
 * console.log(await listServices(where)); // []
 *
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function removeService(name: string, options: ServiceOptions = {}): Promise<void> {
  await remove(currentHost(options.home), name, options);
}
