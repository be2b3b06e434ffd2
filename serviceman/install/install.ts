// Carrying out a plan: by a handover where that can be, and else by steps that are undone on failure.
import { quoted, reasonOf } from "../../internal/message.ts";
import { alreadyRunning, ServiceError } from "../error.ts";
import { inspect, instanceOf, isUp } from "../managers/inspect.ts";
import type { ServiceHandle } from "../managers/lookup.ts";
import { readStoredService } from "../managers/stored_service.ts";
import { runSteps, type Step } from "../os/step.ts";
import { handoverKeyOf, type SupervisorConfig } from "../supervisor/setup.ts";
import type { ServiceOptions } from "../types.ts";
import type { InstallPlan } from "./plan.ts";
import { containsCaller, restartSteps, untilAborted, watchOf } from "./restart.ts";
import { installSteps, isRenamed, rollbackSteps, stopsPrevious, writeSteps } from "./steps.ts";
import { watched } from "./watch.ts";

const RESTORED_WATCH_MS = 3000;

/** False if the supervisor that runs cannot take the new service without a restart. */
async function handOver(plan: InstallPlan, { signal, onNotice }: ServiceOptions): Promise<boolean> {
  const { host, manager, service, installed, storedFile } = plan;
  const instance = instanceOf(host, plan);
  const runningKey = instance?.takesRequests() && instance.readState()?.handoverKey;
  if (!service.socket || !runningKey) return false;

  const files = [installed.metadata!.configFile!, storedFile].map((path) => ({
    path,
    content: plan.files.find((file) => file.path === path)!.content as string,
  }));
  const config: SupervisorConfig = JSON.parse(files[0]!.content);
  const old = readStoredService(host, manager, service.name);
  const isSameUnit = !isRenamed(plan) && old?.production === service.production &&
    old.multiuserProtection === service.multiuserProtection;
  if (!isSameUnit || handoverKeyOf(config) !== runningKey) {
    onNotice?.(`${service.name} restarts, since its socket, its user or its limits change`);
    return false;
  }
  await instance!.ask({ action: "reload", config, files, watchMs: plan.watch.ms }, signal);
  await runSteps(writeSteps(plan));
  return true;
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
  failedAfterMs: number,
): Promise<string> {
  const { host, manager, watch } = plan;
  // Long enough to see it fail as the new one did.
  const staysUpMs = Math.min(
    Math.max(2 * failedAfterMs, RESTORED_WATCH_MS),
    watch.ms || RESTORED_WATCH_MS,
  );
  try {
    const wanted = watchOf(host, previous, undefined, staysUpMs);
    await watched(host, previous, manager.start(previous.installed), wanted).run();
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

export async function applyPlan(plan: InstallPlan, options: ServiceOptions): Promise<void> {
  const { signal, onNotice } = options;
  const { host, manager, installed } = plan;
  const previous = plan.previous && { manager, installed: plan.previous };
  if (previous && plan.start && await handOver(plan, options)) return;

  const before = await inspect(host, previous ?? plan);
  const wasUp = isUp(before);
  if (!previous && wasUp) throw alreadyRunning(installed.name);
  if (previous && plan.start && !isRenamed(plan) && await containsCaller(host, previous)) {
    onNotice?.(
      `this command runs inside ${installed.name}, so it cannot watch the restart or undo it`,
    );
    await runSteps(writeSteps(plan), signal);
    return await untilAborted(runSteps(await restartSteps(host, plan)), signal);
  }

  const rollback = rollbackSteps(plan, before);
  const began = performance.now();
  async function undo(): Promise<string> {
    const failedAfterMs = performance.now() - began;
    const failure = await runAll(rollback);
    let outcome = previous ? "the previous service is back" : "nothing was installed";
    if (previous && wasUp && stopsPrevious(plan)) {
      outcome = await restore(plan, previous, failedAfterMs);
    }
    return failure === undefined ? outcome : `undoing the change failed too: ${failure}`;
  }
  try {
    await runSteps(installSteps(plan, signal), signal);
  } catch (cause) {
    const outcome = await undo();
    if (!(cause instanceof ServiceError)) {
      onNotice?.(outcome);
      throw cause;
    }
    const { code, message, file, log } = cause;
    throw new ServiceError(code, `${message}; ${outcome}`, { cause, file, log });
  }
}
