// What a supervisor tells the commands about its program.
import { settingsOf } from "../definition/settings.ts";
import type { Exit, InstanceState } from "./instance.ts";
import { handoverKeyOf, type Setup } from "./setup.ts";
import type { StartTimer } from "./start_timer.ts";
import type { Worker } from "./worker.ts";

interface Situation {
  setup: Setup;
  timer: StartTimer;
  worker: Worker | undefined;
  /** How the worker before this one ended. */
  lastExit: Exit | undefined;
  /** Whether the public socket leads to a process that lives. */
  isLinked: boolean;
}

export function programState(
  { setup: { config, schedule, timeZone }, timer, worker, lastExit, isLinked }: Situation,
): Partial<InstanceState> {
  const live = worker?.exit ? undefined : worker;
  const exit = worker?.exit ?? lastExit;
  return {
    pid: live?.pid,
    startedAt: live?.startedAt,
    exitCode: live || schedule ? undefined : exit?.code,
    lastExit: exit,
    crashLoop: timer.policy.isCrashLoop,
    isReady: live?.socket ? live.isReady && isLinked : live?.isReady,
    healthProblem: live?.fault?.kind === "memory" ? live.fault.reason : live?.healthProblem,
    nextRunAt: timer.nextRunAt,
    timeZone,
    settings: settingsOf(config),
    handoverKey: handoverKeyOf(config),
  };
}
