/**
 * Makes any program a service that survives crashes and reboots, with systemd, OpenRC, launchd,
 * Windows, or a supervisor of its own. Run as a program, this module is `serviceman`.
 *
 * @example
 * ```ts
 * import { planService } from "@smallops/kit/serviceman";
 *
 * // `addService` takes the same arguments, and does what the plan says.
 * const plan = await planService(
 *   { name: "web", command: [Deno.execPath(), "task", "serve"], env: { PORT: "8080" } },
 *   { manager: "openrc", scope: "system" },
 * );
 * console.log(plan.content); // holds "supervisor=supervise-daemon"
 * ```
 *
 * @module
 */
import { runProgram, startIfEntry } from "../internal/cli/program.ts";
import { offerProgram } from "../internal/relaunch.ts";
import { main } from "./cli/main.ts";
import { ServiceError } from "./error.ts";

export {
  disableService,
  enableService,
  restartService,
  startService,
  stopService,
} from "./control.ts";
export { addService, planService } from "./add.ts";
export { readServiceLog } from "./logs.ts";
export { readServiceConfig } from "./read_config.ts";
export { readServiceDefinition } from "./read_definition.ts";
export { reloadService } from "./reload.ts";
export { removeService } from "./remove.ts";
export { runService, type RunServiceOptions } from "./run.ts";
export { ServiceError, type ServiceErrorCode } from "./error.ts";
export { getServiceStatus, listServices } from "./status.ts";
export { type JobResult, triggerService } from "./trigger.ts";
export { type ServiceTrial, tryService } from "./try.ts";
export type {
  AddServiceOptions,
  ManagerName,
  ServiceDefinition,
  ServiceOptions,
  ServicePlan,
  ServiceScope,
  ServiceStatus,
  StartServiceOptions,
} from "./types.ts";

offerProgram("serviceman", main);
if (import.meta.main) {
  startIfEntry(import.meta.url, ServiceError, () => runProgram("serviceman", main));
}
