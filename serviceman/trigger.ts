// Running a job now, whatever its schedule says.
import { optionName } from "../internal/option_name.ts";
import { ServiceError } from "./error.ts";
import { checkPrivileges } from "./install/preflight/account.ts";
import { instanceOf, runningState, settingsFor } from "./managers/inspect.ts";
import { findService } from "./managers/lookup.ts";
import { unsupported } from "./managers/manager.ts";
import { currentHost } from "./os/host.ts";
import type { ServiceOptions } from "./types.ts";

/**
 * How one run of a job ended.
 *
 * @example
 * ```ts
 * import { type JobResult, triggerService } from "@smallops/kit/serviceman";
 *
 * export async function backUpNow(): Promise<void> {
 *   const { code, log }: JobResult = await triggerService("backup");
 *   if (code !== 0) console.error(log);
 * }
 * ```
 */
export interface JobResult {
  /** Its exit code, which is 0 only for a success. */
  code: number;
  /** The signal that ended it. */
  signal: string | null;
  /** Why serviceman ended it, as for a timeout. */
  reason: string | null;
  /** The last lines that it wrote. */
  log: string;
}

/**
 * Runs a job now, and waits for its result. Throws `already-running` while a run is under way.
 * `signal` ends the wait, and not the run.
 *
 * @example
 * ```ts
 * import { addService, removeService, triggerService } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * const command = [Deno.execPath(), "eval", "Deno.exit(7)"];
 * await addService({ name: "report", command, schedule: "@yearly" }, where);
 *
 * const { code } = await triggerService("report", where);
 * console.log(code); // 7
 *
 * await removeService("report", where);
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export async function triggerService(
  name: string,
  options: ServiceOptions = {},
): Promise<JobResult> {
  const host = currentHost(options.home);
  const handle = await findService(host, name, options);
  await checkPrivileges(host, handle.manager.scope);
  if (!settingsFor(host, handle).schedule) {
    unsupported(`${name} is not a job, since it has no ${optionName("schedule", "--schedule")}`);
  }
  const running = runningState(host, handle);
  if (!running) {
    const message = `${name} is stopped; start it with: serviceman start ${name}`;
    throw new ServiceError("manager-failed", message);
  }
  if (running.protocol === undefined) {
    unsupported(`the supervisor of ${name} is too old for that; add the job again, and restart it`);
  }
  const { exit, log = "" } = await instanceOf(host, handle)!
    .ask({ action: "trigger" }, options.signal);
  const { code, signal = null, reason = null } = exit!;
  return { code: reason ? code || 1 : code, signal, reason, log };
}
