// Supervising a program without adding it as a service.
import { join } from "../internal/path.ts";
import { resolveService } from "./definition/resolve.ts";
import { checkPrivileges } from "./install/preflight/account.ts";
import { checkSocket, checkSocketIsFree } from "./install/preflight/socket.ts";
import { chooseManager } from "./managers/choose.ts";
import { PRIVATE, removeFile, writeFile } from "./os/files.ts";
import { currentHost, type Host } from "./os/host.ts";
import { startInBackground, superviseCommand } from "./supervisor/background.ts";
import { Instance } from "./supervisor/instance.ts";
import { loadSchedule } from "./supervisor/schedule.ts";
import type { SupervisorConfig } from "./supervisor/setup.ts";
import { supervise, type SuperviseOptions } from "./supervisor/supervise.ts";
import type { AddServiceOptions, ServiceDefinition, ServiceOptions } from "./types.ts";

/** The config that the supervisor would follow. */
export async function planRun(
  host: Host,
  definition: ServiceDefinition,
  options: AddServiceOptions,
): Promise<SupervisorConfig> {
  const scope = options.scope ?? definition.scope ?? "user";
  const service = resolveService(host, definition, scope, options);
  const manager = chooseManager(host, scope, "supervisor");
  if (service.schedule) await loadSchedule(service.schedule, service.env.TZ);
  await checkSocket(host, service);
  await checkSocketIsFree(host, manager, service);
  const { text, notices } = manager.render(service);
  for (const notice of notices) options.onNotice?.(notice);
  const config: SupervisorConfig = JSON.parse(text);
  delete config.serviceman.configFile;
  if (service.envSources) config.serviceman.service = service;
  return config;
}

async function detach(host: Host, config: SupervisorConfig): Promise<void> {
  const { name, runFolder } = config.serviceman;
  // A file, since a command line would show the variables to every user.
  const file = join(runFolder, `${name}.${Deno.pid}.json`);
  await writeFile(file, JSON.stringify(config), { mode: PRIVATE });
  try {
    await startInBackground(host, new Instance(runFolder, name), superviseCommand(file), "run");
  } finally {
    removeFile(file);
  }
}

export async function run(
  host: Host,
  definition: ServiceDefinition,
  options: RunServiceOptions,
  supervision: SuperviseOptions,
): Promise<number> {
  const config = await planRun(host, definition, options);
  await checkPrivileges(host, config.system ? "system" : "user");
  if (!options.detach) {
    return await supervise(host, config, { ...supervision, signal: options.signal });
  }
  await detach(host, config);
  const { name, log } = config.serviceman;
  options.onNotice?.(`${name} runs in the background; its output goes to ${log}`);
  return 0;
}

/**
 * What `runService` takes.
 *
 * @example
 * ```ts
 * import { runService, type RunServiceOptions } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const options: RunServiceOptions = { home, signal: AbortSignal.timeout(100) };
 * const command = [Deno.execPath(), "eval", "setInterval(() => {}, 1000)"];
 * console.log(await runService({ name: "idle", command }, options)); // 0
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export interface RunServiceOptions extends Omit<ServiceOptions, "manager"> {
  /** Goes on, with a notice, when the program or a path is missing. */
  force?: boolean;
  /** Supervises from a process of its own, and resolves with 0 once that has started. */
  detach?: boolean;
  /** Receives what the program writes, besides the log. `bytes` is valid only during the call. */
  onOutput?: (bytes: Uint8Array, stream: "stdout" | "stderr") => void;
}

/**
 * Supervises a program from this process, and installs nothing. Resolves with 0 when `signal` or
 * {@linkcode stopService} ends it, or with the exit code of a program whose `restart` is false.
 *
 * @example
 * ```ts
 * import { runService } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const command = [Deno.execPath(), "eval", "Deno.exit(7)"];
 * console.log(await runService({ name: "once", command, restart: false }, { home })); // 7
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function runService(
  definition: ServiceDefinition,
  options: RunServiceOptions = {},
): Promise<number> {
  const { onNotice, onOutput } = options;
  return await run(currentHost(options.home), definition, options, {
    onNotice,
    // What it returns must not hold the program back.
    onOutput: onOutput && ((bytes, stream) => void onOutput(bytes, stream)),
  });
}
