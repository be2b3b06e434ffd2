// Everything that an install is going to do, settled before any of it is done.
import type { ResolvedService } from "../definition/resolve.ts";
import type { InstalledService, Manager, RenderedService } from "../managers/manager.ts";
import { storedServiceFile } from "../managers/stored_service.ts";
import { PRIVATE } from "../os/files.ts";
import type { Host } from "../os/host.ts";
import { findPrevious } from "./preflight/name.ts";
import type { Watch } from "./watch.ts";

export interface InstallPlan extends RenderedService {
  host: Host;
  manager: Manager;
  service: ResolvedService;
  /** Where the service is kept, for a later reload. */
  storedFile: string;
  /** The service that has the name now. */
  previous: InstalledService | undefined;
  enable: boolean;
  start: boolean;
  watch: Watch;
  /** The user that the service runs as, if it names one. */
  uid?: number;
}

export function planInstall(
  host: Host,
  manager: Manager,
  service: ResolvedService,
  choices: Pick<InstallPlan, "enable" | "start" | "watch">,
): InstallPlan {
  const rendered = manager.render(service);
  const storedFile = storedServiceFile(host, manager, service.name);
  const stored = {
    path: storedFile,
    content: `${JSON.stringify(service, null, 2)}\n`,
    mode: PRIVATE,
  };
  const files = [...rendered.files, stored];
  const previous = findPrevious(manager, rendered.installed);
  return { ...rendered, ...choices, host, manager, service, files, storedFile, previous };
}
