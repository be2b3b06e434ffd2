// Starting a service, and seeing that it stays up.
import { delay } from "@std/async/delay";
import { ServiceError } from "../error.ts";
import { stat } from "../os/files.ts";
import { linesSince } from "../supervisor/log_reader.ts";
import type { ServiceHandle } from "../managers/lookup.ts";
import { runSteps, type Step } from "../os/step.ts";

const POLL_MS = 100;

async function watch(
  { manager, installed }: ServiceHandle,
  ms: number,
  signal?: AbortSignal,
): Promise<void> {
  const end = performance.now() + ms;
  const runsOnce = installed.metadata?.restart === false;
  let firstPid: number | undefined;
  for (let isOver = false; !isOver; await delay(isOver ? 0 : POLL_MS, { signal })) {
    isOver = performance.now() >= end;
    const { state, pid, restarts, exitCode } = await manager.inspect(installed);
    if (runsOnce && (state === "stopped" || exitCode === 0)) return;
    firstPid ??= pid;
    if (state === "running" && !restarts && pid === firstPid) continue;
    const how = exitCode === undefined ? "" : ` (exit code ${exitCode})`;
    throw new ServiceError("did-not-stay-up", `${installed.name} did not stay up${how}`);
  }
}

/** The error of a failed start carries what the service wrote since. */
export function startAndWatch(found: ServiceHandle, ms: number, signal?: AbortSignal): Step[] {
  const { manager, installed } = found;
  const startSteps = manager.start(installed);
  const watchText = `watch that it stays up for ${ms / 1000} s`;

  async function run(): Promise<void> {
    const oldSize = installed.logFile && stat(installed.logFile)?.size || 0;
    try {
      await runSteps(startSteps, signal);
      if (ms > 0) await watch(found, ms, signal);
    } catch (cause) {
      if (!(cause instanceof ServiceError) || !installed.logFile) throw cause;
      const log = linesSince(installed.logFile, oldSize) || undefined;
      throw new ServiceError(cause.code, cause.message, { cause, log });
    }
  }

  const texts = [...startSteps.map(({ text }) => text), ...ms > 0 ? [watchText] : []];
  return [{ text: texts.join("\n"), run }];
}
