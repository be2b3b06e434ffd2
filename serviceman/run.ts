// Supervising a program without adding it as a service.
import { join } from "../internal/path.ts";
import { checkPrivileges } from "./install/preflight.ts";
import { PRIVATE, removeFile, writeFile } from "./os/files.ts";
import type { Host } from "./os/host.ts";
import { chooseManager } from "./managers/choose.ts";
import { resolveService } from "./definition/resolve.ts";
import { startInBackground, superviseCommand } from "./supervisor/background.ts";
import { Instance } from "./supervisor/instance.ts";
import { type StoredConfig, supervise } from "./supervisor/supervise.ts";
import type { AddServiceOptions, ServiceDefinition } from "./types.ts";

/** The config that the supervisor would follow. */
export function planRun(
  host: Host,
  definition: ServiceDefinition,
  options: AddServiceOptions,
): StoredConfig {
  const scope = options.scope ?? definition.scope ?? "user";
  const service = resolveService(host, definition, scope, options);
  const { text, notices } = chooseManager(host, scope, "supervisor").render(service);
  for (const notice of notices) options.onNotice?.(notice);
  return JSON.parse(text);
}

async function detach(host: Host, config: StoredConfig): Promise<void> {
  const { name, runFolder } = config.serviceman;
  // A file, since a command line would show the variables to every user.
  const file = join(runFolder, `${name}.${Deno.pid}.json`);
  await writeFile(file, JSON.stringify(config), { mode: PRIVATE });
  try {
    await startInBackground(host, new Instance(runFolder, name), superviseCommand(file));
  } finally {
    removeFile(file);
  }
}

export async function run(
  host: Host,
  definition: ServiceDefinition,
  options: AddServiceOptions & { detach?: boolean },
): Promise<number> {
  const config = planRun(host, definition, options);
  await checkPrivileges(host, config.system ? "system" : "user");
  if (!options.detach) return await supervise(host, config, options);
  await detach(host, config);
  const { name, log } = config.serviceman;
  options.onNotice?.(`${name} runs in the background; its output goes to ${log}`);
  return 0;
}
