import { checkConfig, readConfig } from "./definition/config.ts";
import { definitionOf } from "./definition/from_config.ts";
import { currentHost } from "./os/host.ts";
import type { ServiceDefinition, ServiceOptions } from "./types.ts";

/**
 * Reads the JSON file that `--config` takes, or an object with the same keys.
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
  config: string | Readonly<Record<string, unknown>>,
  options: Pick<ServiceOptions, "home" | "onNotice"> = {},
): Promise<ServiceDefinition> {
  return Promise.try(() => {
    const host = currentHost(options.home);
    return typeof config === "string"
      ? definitionOf(host, readConfig(config, options.onNotice), config)
      : definitionOf(host, checkConfig(config, options.onNotice));
  });
}
