// Finding a service by its name.
import { quoted } from "../../internal/message.ts";
import { didYouMean } from "../../internal/nearest.ts";
import { ServiceError } from "../error.ts";
import type { Host } from "../os/host.ts";
import { managersToSearch } from "./choose.ts";
import type { InstalledService, Manager } from "./manager.ts";
import { checkName } from "../definition/name.ts";
import type { ServiceOptions } from "../types.ts";

/** A service, with the manager that has it. */
export interface ServiceHandle {
  manager: Manager;
  installed: InstalledService;
}

/** By its name, or else by the manager's: `web.service`, or `com.example.web`. */
export function findInstalled(
  manager: Manager,
  name: string,
  services: InstalledService[] = manager.list(),
): InstalledService | undefined {
  const ignoresCase = manager.name === "launchd" || manager.name === "windows";
  const fold = (text: string): string => ignoresCase ? text.toLowerCase() : text;
  return services.find((installed) => fold(installed.name) === fold(name)) ??
    services.find((installed) => fold(installed.id) === fold(name));
}

export async function findService(
  host: Host,
  name: string,
  options: ServiceOptions,
): Promise<ServiceHandle> {
  const managers = await managersToSearch(host, options);
  for (const manager of managers) {
    const installed = findInstalled(manager, name);
    if (installed) return { manager, installed };
  }
  checkName(name);
  for (const manager of managers) {
    const installed = manager.findElsewhere?.(name);
    if (installed) return { manager, installed };
  }
  const known = managers.flatMap((manager) => manager.list()).filter((installed) =>
    installed.managed
  );
  const hint = didYouMean(name, known.map((installed) => installed.name)) ||
    "; see serviceman list --all";
  const kind = [options.manager, options.scope, "service"].filter(Boolean).join(" ");
  throw new ServiceError("not-found", `there is no ${kind} named ${quoted(name)}${hint}`);
}
