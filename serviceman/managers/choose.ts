// Which manager to use, and where to look for a service.
import { join } from "../../internal/path.ts";
import { invalidOption } from "../error.ts";
import { statIfReadable } from "../os/files.ts";
import type { Host } from "../os/host.ts";
import type { ManagerName, ServiceOptions, ServiceScope } from "../types.ts";
import { launchd } from "./launchd/launchd.ts";
import type { Manager } from "./manager.ts";
import { openrc } from "./openrc/openrc.ts";
import { supervisor } from "./supervisor/supervisor.ts";
import { systemd } from "./systemd/systemd.ts";
import { windows } from "./windows/windows.ts";

const MANAGERS: Record<ManagerName, (host: Host, scope: ServiceScope) => Manager> = {
  systemd,
  openrc,
  launchd,
  windows,
  supervisor,
};

export const MANAGER_NAMES = Object.keys(MANAGERS) as ManagerName[];

/** Goes by what a running init system leaves in `/run`: its programs are often there without it. */
function runningManager(host: Host, scope: ServiceScope): ManagerName {
  if (Deno.build.os === "windows") return "windows";
  if (Deno.build.os === "darwin") return "launchd";
  if (statIfReadable(join(host.root, "run", "systemd", "system"))) return "systemd";
  if (scope === "system" && statIfReadable(join(host.root, "run", "openrc", "softlevel"))) {
    return "openrc";
  }
  return "supervisor";
}

export function chooseManager(host: Host, scope: ServiceScope, name?: ManagerName): Manager {
  name ??= runningManager(host, scope);
  if (!MANAGER_NAMES.includes(name)) invalidOption("manager", MANAGER_NAMES.join(" or "), name);
  if (scope !== "user" && scope !== "system") invalidOption("scope", "user or system", scope);
  return MANAGERS[name](host, scope);
}

export async function defaultScope(host: Host): Promise<ServiceScope> {
  return await host.isPrivileged() ? "system" : "user";
}

/** Every place where a service may be, the likeliest first. */
export async function managersToSearch(host: Host, options: ServiceOptions): Promise<Manager[]> {
  const first = options.scope ?? await defaultScope(host);
  const scopes = new Set<ServiceScope>(options.scope ? [first] : [first, "user", "system"]);
  return [...scopes].flatMap((scope) => {
    const names = new Set<ManagerName>(
      options.manager ? [options.manager] : [runningManager(host, scope), "supervisor"],
    );
    return [...names].map((name) => chooseManager(host, scope, name));
  });
}
