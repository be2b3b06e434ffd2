// Everything that an install is going to do, settled before any of it is done.
import { escapeControls } from "../../internal/message.ts";
import type { ResolvedService } from "../definition/resolve.ts";
import type { InstalledService, Manager, RenderedService } from "../managers/manager.ts";
import { storedServiceFile } from "../managers/stored_service.ts";
import { PRIVATE } from "../os/files.ts";
import type { Host } from "../os/host.ts";
import type { ServiceOptions } from "../types.ts";
import { droppedVariables, findPrevious } from "./preflight.ts";
import type { Watch } from "./watch.ts";

export interface InstallPlan extends RenderedService {
  host: Host;
  manager: Manager;
  service: ResolvedService;
  /** Where the service is kept for a later reload, if it needs that. */
  storedFile: string;
  /** The service that has the name now. */
  previous: InstalledService | undefined;
  enable: boolean;
  start: boolean;
  watch: Watch;
  /** The user that the service runs as, if it names one. */
  uid?: number;
}

export function noticeDroppedVariables(
  { manager, previous, service }: InstallPlan,
  onNotice: ServiceOptions["onNotice"],
): void {
  const dropped = previous ? droppedVariables({ manager, installed: previous }, service) : [];
  if (dropped.length === 0) return;
  onNotice?.(
    `dropping variables that ${service.name} had before: ${escapeControls(dropped.join(", "))}`,
  );
}

export function planInstall(
  host: Host,
  manager: Manager,
  service: ResolvedService,
  choices: Pick<InstallPlan, "enable" | "start" | "watch">,
): InstallPlan {
  const rendered = manager.render(service);
  const storedFile = storedServiceFile(host, manager, service.name);
  const files = [...rendered.files];
  if (service.envSources || service.socket) {
    files.push({
      path: storedFile,
      content: `${JSON.stringify(service, null, 2)}\n`,
      mode: PRIVATE,
    });
  }
  const previous = findPrevious(manager, rendered.installed);
  return { ...rendered, ...choices, host, manager, service, files, storedFile, previous };
}
