// Seeing that a service which was just started stays up, or becomes healthy.
import { delay } from "@std/async/delay";
import { optionName } from "../../internal/option_name.ts";
import { amended, invalidOption, ServiceError } from "../error.ts";
import { inspect, userOf } from "../managers/inspect.ts";
import type { ServiceHandle } from "../managers/lookup.ts";
import type { RuntimeState } from "../managers/manager.ts";
import { statIfReadable } from "../os/files.ts";
import type { Host } from "../os/host.ts";
import { runSteps, type Step } from "../os/step.ts";
import { START_TIMEOUT_MS } from "../supervisor/background.ts";
import { withHealthHint } from "../supervisor/health.ts";
import { linesSince } from "../supervisor/log_reader.ts";
import type { Settings } from "../definition/settings.ts";
import { DEFAULT_READY_MS } from "../supervisor/setup.ts";

const POLL_MS = 100;

/** What makes a start a success. With 0 `ms`, the start alone does. */
export interface Watch {
  goal: "stays-up" | "answers" | "is-scheduled";
  ms: number;
}

export function checkWatchMs(watchMs: number | undefined): void {
  if (watchMs === undefined || watchMs >= 0) return;
  invalidOption(optionName("watchMs", "--watch"), "a number from 0", watchMs);
}

/** `watchMs` is the caller's choice. Without one, the default that suits the goal holds. */
export function watchFor(
  { health, socket, schedule }: Settings,
  watchMs: number | undefined,
  defaults: { staysUpMs: number; answersMs?: number },
): Watch {
  if (health || socket) {
    return { goal: "answers", ms: watchMs ?? defaults.answersMs ?? DEFAULT_READY_MS };
  }
  return { goal: schedule ? "is-scheduled" : "stays-up", ms: watchMs ?? defaults.staysUpMs };
}

function watchText({ goal, ms }: Watch): string {
  if (goal === "is-scheduled") return "check that its first run is scheduled";
  return goal === "answers"
    ? `wait up to ${ms / 1000} s for it to answer`
    : `watch that it stays up for ${ms / 1000} s`;
}

function exitDetail({ lastExit, exitCode = lastExit?.code }: RuntimeState): string {
  if (lastExit?.reason) return ` (it ${lastExit.reason})`;
  return exitCode === undefined ? "" : ` (exit code ${exitCode})`;
}

async function watch(
  host: Host,
  handle: ServiceHandle,
  { goal, ms }: Watch,
  signal?: AbortSignal,
): Promise<void> {
  const { name, metadata } = handle.installed;
  const runsOnce = metadata?.restart === false && goal !== "is-scheduled";
  function fail(problem: string): never {
    throw new ServiceError("did-not-stay-up", `${name} ${problem}`);
  }
  async function lookAgain(): Promise<RuntimeState> {
    await delay(POLL_MS, { signal });
    return await inspect(host, handle);
  }

  // The time that a supervisor takes to start is not held against its program.
  let now = await inspect(host, handle);
  const bootEnd = performance.now() + START_TIMEOUT_MS;
  while (now.state === "starting" && now.pid === undefined) {
    if (performance.now() > bootEnd) fail("has a supervisor that did not start");
    now = await lookAgain();
  }

  const end = performance.now() + ms;
  let firstPid: number | undefined;
  while (true) {
    if (runsOnce && (now.state === "stopped" || now.exitCode === 0)) return;
    if (goal === "is-scheduled" && now.nextRunAt !== undefined) return;
    firstPid ??= now.pid;
    const isAlive = ["running", "starting", "unhealthy"].includes(now.state);
    if (!isAlive || now.restarts || now.pid !== firstPid) fail(`did not stay up${exitDetail(now)}`);
    if (goal === "answers" && now.isReady) return;
    if (performance.now() >= end) {
      if (goal !== "answers") return;
      // With no problem to name, a check is still under way.
      const problem = now.healthProblem ??
        (performance.now() > end + 10_000 && "it gave no answer");
      if (problem) fail(`was not healthy within ${ms / 1000} s: ${withHealthHint(problem)}`);
    }
    now = await lookAgain();
  }
}

/** Runs steps that start a service, and watches it. An error carries what it wrote meanwhile. */
export function watched(
  host: Host,
  handle: ServiceHandle,
  startSteps: Step[],
  wanted: Watch,
  signal?: AbortSignal,
): Step {
  const { logFile } = handle.installed;
  async function run(): Promise<void> {
    const oldSize = logFile && statIfReadable(logFile)?.size || 0;
    try {
      await runSteps(startSteps, signal);
      if (wanted.ms > 0) await watch(host, handle, wanted, signal);
    } catch (cause) {
      if (!(cause instanceof ServiceError) || !logFile) throw cause;
      throw amended(cause, {
        log: linesSince(logFile, oldSize, userOf(host, handle)) || undefined,
      });
    }
  }
  const texts = startSteps.map(({ text }) => text);
  if (wanted.ms > 0) texts.push(watchText(wanted));
  return { text: texts.join("\n"), run };
}
