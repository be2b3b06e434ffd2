// Carrying out a plan: by a handover where that can be, and else by steps that are undone on failure.
import { quoted, reasonOf } from "../../internal/message.ts";
import { alreadyRunning, amended, ServiceError } from "../error.ts";
import { inspect, instanceOf, isUp, runningState } from "../managers/inspect.ts";
import type { ServiceHandle } from "../managers/lookup.ts";
import type { Host } from "../os/host.ts";
import { runSteps, type Step } from "../os/step.ts";
import { waitUntil } from "../os/wait.ts";
import type { ServiceOptions } from "../types.ts";
import { handOver } from "./hand_over.ts";
import type { InstallPlan } from "./plan.ts";
import { containsCaller, restartSteps, untilAborted, watchOf } from "./restart.ts";
import { installSteps, isRenamed, planRollback, stopsPrevious, writeSteps } from "./steps.ts";
import { watched } from "./watch.ts";

const RESTORED_WATCH_MS = 3000;

/** Waits for the end of a job's run, which a restart would cut short. */
async function letRunFinish(
  host: Host,
  handle: ServiceHandle,
  { signal, onNotice }: ServiceOptions,
): Promise<void> {
  const { settings, pid } = runningState(host, handle) ?? {};
  if (!settings?.schedule || pid === undefined) return;
  const { name } = handle.installed;
  onNotice?.(`waiting for the run of ${name} to finish; to end it: serviceman stop ${name}`);
  await waitUntil(() => signal?.aborted || runningState(host, handle)?.pid !== pid, Infinity);
  signal?.throwIfAborted();
}

/** Gives the first failure. Every step runs all the same. */
async function runAll(steps: Step[]): Promise<string | undefined> {
  const failures: string[] = [];
  for (const step of steps) await runSteps([step]).catch((error) => failures.push(reasonOf(error)));
  return failures[0];
}

/** Starts the previous service again, and says how that went. Its program may be broken too. */
async function restore(
  plan: InstallPlan,
  previous: ServiceHandle,
  startSteps: Step[],
  failedAfterMs: number,
): Promise<string> {
  const { host, watch } = plan;
  // Long enough to see it fail as the new one did.
  const staysUpMs = Math.min(
    Math.max(2 * failedAfterMs, RESTORED_WATCH_MS),
    watch.ms || RESTORED_WATCH_MS,
  );
  try {
    const wanted = watchOf(host, previous, undefined, staysUpMs);
    await watched(host, previous, startSteps, wanted).run();
    return "the previous service is back";
  } catch (error) {
    const lines = error instanceof ServiceError && error.log?.split("\n") || [];
    const said = lines.filter((line) => line.trim() && !line.includes("] serviceman: "));
    const clue = said.find((line) => /error/i.test(line)) ?? said.at(-1);
    const why = clue ? `, and wrote ${quoted(clue.trim())}` : "";
    return `the previous settings were restored, but that service is down too: ${
      reasonOf(error)
    }${why}`;
  }
}

/** Runs the steps of an install, and takes them back if one fails. */
async function installOrUndo(
  plan: InstallPlan,
  previous: ServiceHandle | undefined,
  { signal, onNotice }: ServiceOptions,
): Promise<void> {
  const before = await inspect(plan.host, previous ?? plan);
  if (!previous && isUp(before)) throw alreadyRunning(plan.installed.name);
  const rollback = planRollback(plan, before);
  const instance = instanceOf(plan.host, plan);
  const oldSupervisor = instance?.readState()?.supervisorId;
  const began = performance.now();
  try {
    await runSteps(installSteps(plan, before, signal), signal);
  } catch (cause) {
    const failedAfterMs = performance.now() - began;
    const stopFailure = await runAll(rollback.stop);
    // Read after the stop, since the program may have become healthy at the last moment.
    const { supervisorId, wasLinked = false } = instance?.readState() ?? {};
    const served = wasLinked && supervisorId !== oldSupervisor;
    const restoreFailure = await runAll(rollback.restore);
    let outcome = previous ? "the previous service is back" : "nothing was installed";
    if (previous && rollback.start.length > 0) {
      outcome = await restore(plan, previous, rollback.start, failedAfterMs);
    }
    const failure = stopFailure ?? restoreFailure;
    if (failure !== undefined) outcome = `undoing the change failed too: ${failure}`;
    if (cause instanceof ServiceError) {
      throw amended(cause, { message: `${cause.message}; ${outcome}`, served });
    }
    onNotice?.(outcome);
    throw cause;
  }
}

export async function applyPlan(plan: InstallPlan, options: ServiceOptions): Promise<void> {
  const { signal, onNotice } = options;
  const { host, manager, installed } = plan;
  const previous = plan.previous && { manager, installed: plan.previous };
  if (previous && plan.start && await handOver(plan, options)) return;

  const stopsCaller = previous && stopsPrevious(plan) && await containsCaller(host, previous);
  if (stopsCaller && !isRenamed(plan)) {
    onNotice?.(
      `this command runs inside ${installed.name}, so it cannot watch the restart or undo it`,
    );
    await runSteps(writeSteps(plan), signal);
    return await untilAborted(runSteps(await restartSteps(host, plan)), signal);
  }
  if (previous && stopsPrevious(plan) && !stopsCaller) await letRunFinish(host, previous, options);
  await installOrUndo(plan, previous, options);
}
