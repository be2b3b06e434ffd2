// From an installed service back to a definition.
import { dirname } from "../internal/path.ts";
import { withoutUndefined } from "./definition/from_config.ts";
import type { ResolvedService } from "./definition/resolve.ts";
import { givenVariables } from "./definition/variables.ts";
import { checkPrivileges } from "./install/preflight/account.ts";
import { findService } from "./managers/lookup.ts";
import { unsupported } from "./managers/manager.ts";
import { readStoredService } from "./managers/stored_service.ts";
import { currentHost } from "./os/host.ts";
import type { ServiceDefinition, ServiceOptions } from "./types.ts";

/** What serviceman worked out, and no definition says. */
const DERIVED = ["nameIsDerived", "program", "baseEnv", "umask", "watchMs"];

function definitionOf(service: ResolvedService): ServiceDefinition {
  const { command, logFile, path = "", env, envSources, ...rest } = service;
  const given = Object.entries(rest).filter(([key]) => !DERIVED.includes(key));
  return withoutUndefined({
    ...Object.fromEntries(given),
    // The paths among the arguments are absolute already, and no other may be taken for one.
    command: command.slice(0, 1),
    rawArgs: command.slice(1),
    logdir: dirname(logFile),
    path,
    ...envSources ? givenVariables(envSources, env) : { env },
  });
}

/**
 * The definition of an installed service, from which `addService` makes the same service again.
 * It holds the values of `env`, and not the variables that the service inherited.
 *
 * @example
 * ```ts
 * import { addService, readServiceDefinition } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home, start: false } as const;
 * await addService({ name: "web", command: [Deno.execPath()], env: { PORT: "80" } }, where);
 *
 * // Changes one setting, and keeps the rest.
 * const definition = await readServiceDefinition("web", where);
 * await addService({ ...definition, memoryBytes: 2 ** 29 }, where);
 *
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function readServiceDefinition(
  name: string,
  options: ServiceOptions = {},
): Promise<ServiceDefinition> {
  const host = currentHost(options.home);
  const { manager, installed } = await findService(host, name, options);
  await checkPrivileges(host, manager.scope);
  const stored = installed.file && readStoredService(host, manager, installed.name);
  if (stored) return definitionOf(stored);
  unsupported(`serviceman has no definition of ${installed.name}; add the service again`);
}
