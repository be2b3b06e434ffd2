// Running the failure command: once when trouble starts, and not again until it has passed.
import { deadline } from "@std/async/deadline";
import { reasonOf } from "../../internal/message.ts";
import { type OutputListener, ProcessGroup } from "./process_group.ts";
import type { Setup } from "./setup.ts";
import { exitText } from "./worker.ts";

const TIMEOUT_MS = 60_000;
const GRACE_MS = 2000;
/** A nightly job that fails again is news, and one that fails every minute is not. */
const JOB_REMINDER_MS = 50 * 60_000;

type FailureKind = "crash-loop" | "health" | "job";

export class FailureAlert {
  readonly #onEvent: (event: string) => void;
  readonly #onOutput: OutputListener;
  readonly #stopped = new AbortController();
  #raisedAt: number | undefined;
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
    if (!setup.failureCommand) return;
    const { command, uid, gid } = setup.failureCommand;
    const env = { ...setup.env, SERVICEMAN_FAILURE: kind, SERVICEMAN_MESSAGE: message };
    this.#onEvent("runs its failure command");
    try {
      const group = new ProcessGroup(command, {
        cwd: setup.config.workdir,
        env,
        uid,
        gid,
        stopTimeoutMs: GRACE_MS,
        onOutput: this.#onOutput,
      });
      await deadline(group.status, TIMEOUT_MS, { signal: this.#stopped.signal }).catch(() => {});
      await group.end(GRACE_MS);
      const { code, signal } = await group.status;
      if (code === 0) return;
      this.#onEvent(
        `had a failure command that ${exitText({ code, signal: signal ?? undefined })}`,
      );
    } catch (error) {
      this.#onEvent(`could not start its failure command: ${reasonOf(error)}`);
    }
  }
}
