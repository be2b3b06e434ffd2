// Running the failure command: once when trouble starts, and not again until it has passed.
import { deadline } from "@std/async/deadline";
import { reasonOf } from "../../internal/message.ts";
import { IS_WINDOWS } from "../os/host.ts";
import type { Failure } from "./instance.ts";
import { type OutputListener, ProcessGroup } from "./process_group.ts";
import type { Setup } from "./setup.ts";
import { exitText } from "./worker.ts";

const TIMEOUT_MS = 60_000;
const GRACE_MS = 2000;
/** A nightly job that fails again is news, and one that fails every minute is not. */
const JOB_REMINDER_MS = 50 * 60_000;
const SHELL = IS_WINDOWS ? ["powershell.exe", "-NoProfile", "-Command"] : ["/bin/sh", "-c"];

type FailureKind = "crash-loop" | "health" | "job";

export class FailureAlert {
  /** Set from a command that failed until one succeeds. */
  failure: Failure | undefined;
  readonly #onEvent: (event: string) => void;
  readonly #onOutput: OutputListener;
  readonly #stopped = new AbortController();
  #raisedAt: number | undefined;
  #overrunAt = -Infinity;
  #running: Promise<void> = Promise.resolve();

  constructor(onEvent: (event: string) => void, onOutput: OutputListener) {
    this.#onEvent = onEvent;
    this.#onOutput = onOutput;
  }

  /** The command runs beside the service, so a slow one delays no restart. */
  raise(setup: Setup, kind: FailureKind, message: string): void {
    const quietMs = kind === "job" ? JOB_REMINDER_MS : Infinity;
    if (this.#raisedAt !== undefined && Date.now() - this.#raisedAt < quietMs) return;
    this.#raisedAt = Date.now();
    this.#running = this.#running.then(() => this.#run(setup, kind, message));
  }

  /** For a job that is still going at its next time. That run may yet fail, which is news too. */
  raiseOverrun(setup: Setup, message: string): void {
    if (Date.now() - this.#overrunAt < JOB_REMINDER_MS) return;
    this.#overrunAt = Date.now();
    this.#running = this.#running.then(() => this.#run(setup, "job", message));
  }

  clear(): void {
    this.#raisedAt = undefined;
  }

  finished(): Promise<void> {
    return this.#running;
  }

  /** Gives a command that is under way a moment to finish, and then ends it. */
  async stop(): Promise<void> {
    await deadline(this.#running, GRACE_MS).catch(() => this.#stopped.abort());
    await this.#running;
  }

  async #run(setup: Setup, kind: FailureKind, message: string): Promise<void> {
    if (!setup.onFailure) return;
    this.#onEvent("runs its failure command");
    const reason = await this.#execute(setup, {
      SERVICEMAN_FAILURE: kind,
      SERVICEMAN_MESSAGE: message,
    })
      .catch((error) => `could not start: ${reasonOf(error)}`);
    this.failure = reason === undefined ? undefined : { at: Date.now(), reason };
    if (reason) this.#onEvent(`had a failure command that ${reason}`);
  }

  /** Gives what went wrong, or nothing. */
  async #execute(
    { invocation, onFailure, guardLabel }: Setup,
    variables: Record<string, string>,
  ): Promise<string | undefined> {
    const group = new ProcessGroup({
      ...invocation,
      command: [...SHELL, onFailure!],
      privilegedPorts: false,
      env: { ...invocation.env, ...variables },
      mergesOutput: true,
    }, { stopTimeoutMs: GRACE_MS, guardLabel, onOutput: this.#onOutput });
    await deadline(group.status, TIMEOUT_MS, { signal: this.#stopped.signal }).catch(() => {});
    await group.end(GRACE_MS);
    const { code, signal } = await group.status;
    return code === 0 ? undefined : exitText({ code, signal: signal ?? undefined });
  }
}
