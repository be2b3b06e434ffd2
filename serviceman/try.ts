// Running a program only to see it become healthy.
import { optionName } from "../internal/option_name.ts";
import { renderConfig } from "./definition/config.ts";
import { metadataOf } from "./definition/metadata.ts";
import { resolveService } from "./definition/resolve.ts";
import { ServiceError } from "./error.ts";
import { checkSocket, checkSocketIsFree } from "./install/preflight/socket.ts";
import { checkWatchMs } from "./install/watch.ts";
import { chooseManager } from "./managers/choose.ts";
import { currentHost } from "./os/host.ts";
import { waitUntil } from "./os/wait.ts";
import { callerEnvironment } from "./supervisor/environment.ts";
import { withHealthHint } from "./supervisor/health.ts";
import { DEFAULT_READY_MS, openSocket, setUpProgram } from "./supervisor/setup.ts";
import { Worker } from "./supervisor/worker.ts";
import type { ServiceDefinition, StartServiceOptions } from "./types.ts";

/** A trial has no users to wait for. */
const STOP_TIMEOUT_MS = 1000;
const POLL_MS = 10;

/**
 * A program that {@linkcode tryService} has seen healthy. Disposing of it stops the program.
 *
 * @example
 * ```ts
 * import type { ServiceTrial } from "@smallops/kit/serviceman";
 *
 * export function hasWarned(trial: ServiceTrial): boolean {
 *   return trial.log().includes("deprecated");
 * }
 * ```
 */
export interface ServiceTrial extends AsyncDisposable {
  /** The last lines that the program has written so far. */
  log(): string;
}

/**
 * Runs a program as its service would, until it is healthy on its `socket`, or at its `health` URL.
 * It installs nothing, logs to no file, and never restarts the program, which ends with this
 * process at the latest. If the program exits, or is not healthy within `watchMs`, this throws a
 * `ServiceError` with its `log`.
 *
 * @example
 * ```ts
 * import { tryService } from "@smallops/kit/serviceman";
 *
 * const folder = await Deno.makeTempDir();
 * const command = [Deno.execPath(), "eval", "Deno.serve(() => new Response())"];
 * {
 *   await using trial = await tryService({ name: "web", command, socket: `${folder}/s`, health: "/" });
 *   console.log(trial.log()); // holds "Listening on"
 * }
 * await Deno.remove(folder);
 * ```
 */
export async function tryService(
  definition: ServiceDefinition,
  options: Omit<StartServiceOptions, "manager" | "scope"> = {},
): Promise<ServiceTrial> {
  const { watchMs, signal, onNotice } = options;
  checkWatchMs(watchMs);
  const host = currentHost(options.home);
  const service = resolveService(host, definition, definition.scope ?? "user", { onNotice });
  if (!service.socket && !service.health) {
    const wanted = `${optionName("socket", "--socket")} or ${optionName("health", "--health")}`;
    throw new ServiceError(
      "invalid-definition",
      `a trial needs ${wanted}, to see the program well`,
    );
  }
  await checkSocket(host, service);
  // With no name, it is refused the socket of the very service that it tries, too.
  const manager = chooseManager(host, service.scope, "supervisor");
  await checkSocketIsFree(host, manager, { ...service, name: "" });
  signal?.throwIfAborted();

  const config = JSON.parse(renderConfig(service, metadataOf(service)));
  const setup = { ...setUpProgram(host, config, callerEnvironment({})), guardLabel: "trial" };
  setup.stopTimeoutMs = Math.min(setup.stopTimeoutMs, STOP_TIMEOUT_MS);
  await using cleanup = new AsyncDisposableStack();
  const publicSocket = cleanup.use(openSocket(setup));
  const readyMs = watchMs || DEFAULT_READY_MS;
  const worker = new Worker(setup, { publicSocket, readyMs, mergesOutput: true });
  cleanup.defer(async () => void await worker.end());

  await waitUntil(() => worker.isReady || !!worker.problem || !!signal?.aborted, Infinity, POLL_MS);
  signal?.throwIfAborted();
  const { problem } = worker;
  if (problem) {
    await cleanup.disposeAsync();
    const message = withHealthHint(`${service.name} ${problem}`);
    throw new ServiceError("did-not-stay-up", message, { log: worker.output || undefined });
  }
  worker.socket?.takeOver();
  const running = cleanup.move();
  return { log: () => worker.output, [Symbol.asyncDispose]: () => running.disposeAsync() };
}
