import { readConfig } from "./definition/config.ts";
import { definitionOf } from "./definition/from_config.ts";
import { currentHost } from "./os/host.ts";
import type { ServiceDefinition, ServiceOptions } from "./types.ts";

/**
 * Reads the JSON file that `--config` takes.
 *
 * @example
 * ```ts
 * import { readServiceConfig } from "@smallops/kit/serviceman";
 *
 * const file = await Deno.makeTempFile({ suffix: ".json" });
 * await Deno.writeTextFile(file, '{"exec": "./server", "desc": "Serves", "restart": false}');
 * const { description, restart } = await readServiceConfig(file);
 * console.log([description, restart]); // ["Serves", false]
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
