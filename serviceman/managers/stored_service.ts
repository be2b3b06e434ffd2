// The resolved service, kept so that a reload or a caller can know it again.
import { join } from "../../internal/path.ts";
import type { ResolvedService } from "../definition/resolve.ts";
import { readJson } from "../os/files.ts";
import { type Host, ownFolder } from "../os/host.ts";
import type { Manager } from "./manager.ts";

/** In `etc`, which is private on Windows too: the file holds the service's variables. */
export function storedServiceFile(host: Host, manager: Manager, name: string): string {
  return join(ownFolder(host, manager.scope), "etc", `${name}.${manager.name}.resolved`);
}

export function readStoredService(
  host: Host,
  manager: Manager,
  name: string,
): ResolvedService | undefined {
  return readJson(storedServiceFile(host, manager, name));
}
