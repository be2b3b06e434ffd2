// Becoming the supervisor of a service: its lock, its socket and its environment.
import { peekAtConfig } from "../definition/config.ts";
import { environmentOf, rereadEnvFiles } from "../definition/resolve.ts";
import type { Host } from "../os/host.ts";
import { superviseCommand } from "./background.ts";
import { type Launch, LAUNCH_VARIABLE } from "./environment.ts";
import { runAtDeath } from "./guard.ts";
import { Instance } from "./instance.ts";
import type { SupervisorRequest } from "./requests.ts";
import {
  isSupervisorConfig,
  openSocket,
  type Setup,
  setUp,
  type SupervisorConfig,
} from "./setup.ts";
import { actAsInit, closeDebugger } from "./signals.ts";
import { Supervisor, type SupervisorOptions } from "./supervisor.ts";

export interface SuperviseOptions
  extends Pick<SupervisorOptions, "signal" | "onNotice" | "onOutput" | "mergesOutput"> {
  launch?: Launch;
  /** Whether this process is nothing but the supervisor, whose signals are then its own. */
  ownsProcess?: boolean;
}

/** An added service keeps the zone that it was added in, whoever starts its supervisor. */
function useTimeZone(zone: string | undefined): void {
  if (zone === undefined) Deno.env.delete("TZ");
  else Deno.env.set("TZ", zone);
}

/** With no init system above it, nothing else would bring back a supervisor that was killed. */
function reviveAtDeath(instance: Instance, configFile: string): AsyncDisposable | undefined {
  instance.revives = true;
  const env = { [LAUNCH_VARIABLE]: "revive" };
  return runAtDeath('sleep 1; exec "$@"', superviseCommand(configFile), env);
}

/** What the program starts from, where its config does not say. */
function inheritedEnvironment(instance: Instance, launch?: Launch): Record<string, string> {
  // Release 0.1 stored no environment, so that of the running program is passed on.
  const running = launch === "takeover" ? instance.programEnvironment() : undefined;
  return running ?? Deno.env.toObject();
}

/** The config that a request stands for. */
function configFor({ action, config }: SupervisorRequest, current: Setup): SupervisorConfig {
  if (config) return config;
  const { configFile, service } = current.config.serviceman;
  const stored = configFile ? peekAtConfig(configFile) : {};
  if (isSupervisorConfig(stored)) return stored;
  if (!service || action !== "reload") return current.config;
  const reread = rereadEnvFiles(service, (notice) => current.log.note(notice));
  return { ...current.config, envs: environmentOf(reread) };
}

/** Resolves with 0 once it is stopped, or with the exit code of a program that runs only once. */
export async function supervise(
  host: Host,
  config: SupervisorConfig,
  { launch, ownsProcess, ...options }: SuperviseOptions,
): Promise<number> {
  const { name, log: logFile, runFolder, configFile } = config.serviceman;
  const instance = new Instance(runFolder, name);
  const isAdded = launch !== undefined && launch !== "run";
  const inherited = inheritedEnvironment(instance, launch);
  if (ownsProcess) await closeDebugger();
  // The program has its own umask. This one is for the folders on the way to its socket and its log.
  if (isAdded && config.serviceman.umask !== undefined) Deno.umask(0o022);
  function follow(config: SupervisorConfig): Promise<Setup> {
    const env = isAdded && config.serviceman.baseEnv || inherited;
    if (isAdded) useTimeZone(env.TZ);
    return setUp(host, config, env);
  }
  const setup = await follow(config);

  if (launch === "takeover") await instance.stop();
  const isUnwanted = (): boolean => launch === "revive" && !instance.revives;
  if (isUnwanted()) return 0;
  using _lock = await instance.claim();
  if (isUnwanted()) return 0;
  using publicSocket = openSocket(setup);
  await using _reviver = isAdded && publicSocket && configFile
    ? reviveAtDeath(instance, configFile)
    : undefined;

  const setUpFor: SupervisorOptions["setUpFor"] = (request, current) =>
    follow(configFor(request, current));
  const supervisor = new Supervisor(setup, { ...options, instance, publicSocket, setUpFor });
  if (ownsProcess && Deno.pid === 1) {
    actAsInit((signal) => supervisor.passOn(signal), options.onNotice);
  }
  options.onNotice?.(`the output of ${name} goes to ${logFile}`);
  return await supervisor.run();
}
