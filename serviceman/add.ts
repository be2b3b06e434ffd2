// Installing or updating a service, and the plan for that.
import { install, plan } from "./install/install.ts";
import { currentHost } from "./os/host.ts";
import type { AddServiceOptions, ServiceDefinition, ServicePlan, ServiceStatus } from "./types.ts";

/**
 * Installs a service, or updates it, then starts it and watches that it stays up. If any of that
 * fails, it puts back what was there before, and throws a `ServiceError` with the end of the log.
 *
 * @example
 * ```ts
 * import { addService, removeService } from "@smallops/kit/serviceman";
 * import { assertEquals } from "@std/assert";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * const command = [Deno.execPath(), "eval", "setInterval(() => {}, 1000)"];
 *
 * const status = await addService({ name: "idle", command }, { ...where, watchMs: 200 });
 * assertEquals(status.state, "running");
 *
 * await removeService("idle", where);
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function addService(
  definition: ServiceDefinition,
  options: AddServiceOptions = {},
): Promise<ServiceStatus> {
  return await install(currentHost(options.home), definition, options);
}

/**
 * Gives the service file and the steps of {@linkcode addService}, and changes nothing. It works
 * for any manager on any machine.
 *
 * @example
 * ```ts
 * import { planService } from "@smallops/kit/serviceman";
 * import { assertStringIncludes } from "@std/assert";
 *
 * const plan = await planService(
 *   { name: "web", command: [Deno.execPath()], rawArgs: ["100%"] },
 *   { manager: "launchd" },
 * );
 * assertStringIncludes(plan.content, "<string>100%</string>");
 * ```
 */
export async function planService(
  definition: ServiceDefinition,
  options: AddServiceOptions = {},
): Promise<ServicePlan> {
  return await plan(currentHost(options.home), definition, options);
}
