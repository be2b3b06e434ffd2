// The supervisor of a system service, as the Service Control Manager starts it.
import { reasonOf } from "../../../internal/message.ts";
import { IS_WINDOWS } from "../../os/host.ts";
import { waitUntil } from "../../os/wait.ts";
import { connectAsService, type ServiceConnection } from "../../os/windows_service.ts";
import { Instance } from "../../supervisor/instance.ts";
import { LogWriter } from "../../supervisor/log_writer.ts";
import type { SupervisorConfig } from "../../supervisor/setup.ts";

/** Runs a supervisor until `signal` stops it, and gives its exit code. */
type Supervise = (signal: AbortSignal) => Promise<number>;

export async function superviseAsService(
  service: ServiceConnection,
  { name, runFolder, log }: SupervisorConfig["serviceman"],
  supervise: Supervise,
): Promise<number> {
  const instance = new Instance(runFolder, name);
  let hasEnded = false;
  const ended = supervise(service.signal).catch((error) => {
    // A service has no standard error. Its exit, with no stop reported, makes Windows restart it.
    new LogWriter(log).note(reasonOf(error));
    throw error;
  }).finally(() => hasEnded = true);
  const started = waitUntil(() => hasEnded || instance.isAlive(), Infinity)
    .then(() => hasEnded || service.reportRunning());
  const [exitCode] = await Promise.all([ended, started]);
  await service.reportStopped(exitCode);
  return exitCode;
}

/** Keeps the Service Control Manager informed, if that is what started this process. */
export async function asWindowsService(
  config: SupervisorConfig,
  interruption: AbortSignal,
  supervise: Supervise,
): Promise<number> {
  const mayBeService = IS_WINDOWS && config.system &&
    Deno.permissions.querySync({ name: "ffi" }).state === "granted";
  const service = mayBeService && await connectAsService();
  return await (service
    ? superviseAsService(service, config.serviceman, supervise)
    : supervise(interruption));
}
