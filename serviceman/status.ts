// The public calls that only look.
import { currentHost } from "./os/host.ts";
import { openLog } from "./logs.ts";
import { findService, listStatuses, statusOf } from "./managers/lookup.ts";
import type { ServiceOptions, ServiceStatus } from "./types.ts";

/**
 * How a service is doing. The values of its variables are never part of it.
 *
 * @example
 * ```ts
 * import { addService, getServiceStatus } from "@smallops/kit/serviceman";
 * import { assertEquals } from "@std/assert";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * await addService({ name: "web", command: [Deno.execPath()] }, { ...where, start: false });
 *
 * assertEquals((await getServiceStatus("web", where)).state, "stopped");
 *
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function getServiceStatus(
  name: string,
  options: ServiceOptions = {},
): Promise<ServiceStatus> {
  return await statusOf(await findService(currentHost(options.home), name, options));
}

/**
 * The services that serviceman made, by name. With `all`, the others beside them too.
 *
 * @example
 * ```ts
 * import { addService, listServices } from "@smallops/kit/serviceman";
 * import { assertEquals } from "@std/assert";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * await addService({ name: "web", command: [Deno.execPath()] }, { ...where, start: false });
 *
 * assertEquals((await listServices(where)).map(({ name }) => name), ["web"]);
 *
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function listServices(
  options: ServiceOptions & { all?: boolean } = {},
): Promise<ServiceStatus[]> {
  return await listStatuses(currentHost(options.home), options);
}

/**
 * The last `lines` of a service's log, 50 by default. With `follow`, the stream goes on with what
 * the service writes, until it is cancelled or `signal` aborts.
 *
 * @example
 * ```ts
 * import { readServiceLog, runService } from "@smallops/kit/serviceman";
 * import { assertStringIncludes } from "@std/assert";
 *
 * const home = await Deno.makeTempDir();
 * const command = [Deno.execPath(), "eval", "console.log('hello')"];
 * await runService({ name: "greeter", command, restart: false }, { home });
 *
 * const log = await readServiceLog("greeter", { scope: "user", home, lines: 10 });
 * assertStringIncludes(await new Response(log).text(), "hello\n");
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function readServiceLog(
  name: string,
  options: ServiceOptions & { lines?: number; follow?: boolean } = {},
): Promise<ReadableStream<Uint8Array>> {
  return await openLog(currentHost(options.home), name, { ...options, lines: options.lines ?? 50 });
}
