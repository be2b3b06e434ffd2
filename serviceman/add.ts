// The public calls that take a definition.
import { readConfig } from "./definition/config.ts";
import { definitionOf } from "./definition/from_config.ts";
import { currentHost } from "./os/host.ts";
import { install, plan } from "./install/install.ts";
import { run } from "./run.ts";
import type {
  AddServiceOptions,
  ServiceDefinition,
  ServiceOptions,
  ServicePlan,
  ServiceStatus,
} from "./types.ts";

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

/**
 * What `runService` takes.
 *
 * @example
 * ```ts
 * import { runService, type RunServiceOptions } from "@smallops/kit/serviceman";
 * import { assertEquals } from "@std/assert";
 *
 * const home = await Deno.makeTempDir();
 * const options: RunServiceOptions = { home, signal: AbortSignal.timeout(100) };
 * const command = [Deno.execPath(), "eval", "setInterval(() => {}, 1000)"];
 * assertEquals(await runService({ name: "idle", command }, options), 0);
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export interface RunServiceOptions extends Omit<ServiceOptions, "manager"> {
  /** Goes on, with a notice, when the program or a path is missing. */
  force?: boolean;
  /** Supervises from a process of its own, and resolves with 0 once that has started. */
  detach?: boolean;
}

/**
 * Supervises a program from this process, and installs nothing. Resolves with 0 when `signal` or
 * {@linkcode stopService} ends it, or with the exit code of a program whose `restart` is false.
 *
 * @example
 * ```ts
 * import { runService } from "@smallops/kit/serviceman";
 * import { assertEquals } from "@std/assert";
 *
 * const home = await Deno.makeTempDir();
 * const command = [Deno.execPath(), "eval", "Deno.exit(7)"];
 * assertEquals(await runService({ name: "once", command, restart: false }, { home }), 7);
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function runService(
  definition: ServiceDefinition,
  options: RunServiceOptions = {},
): Promise<number> {
  return await run(currentHost(options.home), definition, options);
}

/**
 * Reads the JSON file that `--config` takes.
 *
 * @example
 * ```ts
 * import { readServiceConfig } from "@smallops/kit/serviceman";
 * import { assertEquals } from "@std/assert";
 *
 * const file = await Deno.makeTempFile({ suffix: ".json" });
 * await Deno.writeTextFile(file, '{"exec": "./server", "desc": "Serves", "restart": false}');
 * const { description, restart } = await readServiceConfig(file);
 * assertEquals([description, restart], ["Serves", false]);
 * await Deno.remove(file);
 * ```
 */
export function readServiceConfig(
  file: string,
  options: Pick<ServiceOptions, "home" | "onNotice"> = {},
): Promise<ServiceDefinition> {
  return Promise.try(() =>
    definitionOf(currentHost(options.home), readConfig(file, options.onNotice), file)
  );
}
