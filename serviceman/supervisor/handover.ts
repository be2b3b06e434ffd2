// Moving the public socket from the process that serves to a new one, or not at all.
import { reasonOf } from "../../internal/message.ts";
import { ServiceError } from "../error.ts";
import { waitUntil } from "../os/wait.ts";
import type { Worker } from "./worker.ts";

const DEFAULT_STANDBY_MS = 3000;
/** For connections that were made just before the switch to reach the old process. */
const LEAST_STANDBY_MS = 300;
const POLL_MS = 10;

interface Handover {
  next: Worker;
  /** The worker that serves. It may crash and be replaced while the new one starts. */
  current(): Worker | undefined;
  /** Points the public socket at a worker. */
  link(worker: Worker): void;
  /** Why the new process has to go, whatever its health. */
  objection(): string | undefined;
  /** Makes the change last. */
  save(): Promise<void>;
}

/**
 * Resolves once the new process has served for the time that the old one stands by. If it fails
 * before that, it is ended, and the old one serves on.
 */
export async function handOver({ next, current, link, objection, save }: Handover): Promise<void> {
  const problem = (): string | undefined => objection() ?? next.problem;
  function check(): void {
    if (problem()) throw new ServiceError("did-not-stay-up", `the new process ${problem()}`);
  }
  const standbyMs = Math.max(next.setup.standbyMs ?? DEFAULT_STANDBY_MS, LEAST_STANDBY_MS);
  let served = false;
  try {
    await waitUntil(() => next.isReady || !!problem(), Infinity, POLL_MS);
    check();
    link(next);
    served = true;
    await waitUntil(() => !!problem(), standbyMs, POLL_MS);
    check();
    await save();
  } catch (cause) {
    const old = current();
    const oldServes = old?.isReady && !old.problem;
    try {
      if (oldServes) link(old);
    } finally {
      // One that was called off may be well, and have requests under way.
      await (served && oldServes ? next.retire() : next.end());
    }
    const comeback = served ? "the old one serves again" : "the old one serves on";
    const message = `${reasonOf(cause)}; ${oldServes ? comeback : "nothing serves"}`;
    const code = cause instanceof ServiceError ? cause.code : "io";
    throw new ServiceError(code, message, { cause, log: next.output || undefined, served });
  }
}
