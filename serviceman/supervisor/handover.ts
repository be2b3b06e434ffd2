// Moving the public socket from the process that serves to a new one, or not at all.
import { reasonOf } from "../../internal/message.ts";
import { ServiceError } from "../error.ts";
import { sleep, waitUntil } from "../os/wait.ts";
import { exitText, type Worker } from "./worker.ts";

/** How long the old process goes on after the switch, for connections that were just made. */
const LINGER_MS = 300;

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

/** Resolves once the new process serves. If it never does, it is ended, and the old one serves on. */
export async function handOver({ next, current, link, objection, save }: Handover): Promise<void> {
  const problem = (): string | undefined =>
    objection() ?? next.fault?.reason ?? (next.exit && (next.exit.reason ?? exitText(next.exit)));
  function check(): void {
    if (problem()) throw new ServiceError("did-not-stay-up", `the new process ${problem()}`);
  }
  try {
    await waitUntil(() => next.isReady || !!problem(), Infinity, 10);
    check();
    link(next);
    await sleep(LINGER_MS);
    check();
    await save();
  } catch (cause) {
    const old = current();
    const servesOn = old?.isReady && !old.exit && !old.fault;
    try {
      if (servesOn) link(old);
    } finally {
      await next.end();
    }
    const message = `${reasonOf(cause)}; ${servesOn ? "the old one serves on" : "nothing serves"}`;
    const code = cause instanceof ServiceError ? cause.code : "io";
    throw new ServiceError(code, message, { cause, log: next.output || undefined });
  }
}
