// One run of the program, with the checks of its health, its memory and its time.
import { reasonOf } from "../../internal/message.ts";
import { delayUnlessAborted, waitUntil } from "../os/wait.ts";
import { checkHealth } from "./health.ts";
import type { Exit } from "./instance.ts";
import { CANNOT_START, checkInvocation } from "./launch.ts";
import { LEFTOVER_GRACE_MS, type OutputListener, ProcessGroup } from "./process_group.ts";
import { PrivateSocket } from "./private_socket.ts";
import { canListProcesses, memoryOver } from "./process_table.ts";
import type { ProgramSetup } from "./setup.ts";
import type { PublicSocket } from "./socket.ts";

const READY_POLL_MS = 50;
const HEALTH_INTERVAL_MS = 5000;
const HEALTH_RETRY_MS = 1000;
const FAILURES_TO_RESTART = 3;
const MEMORY_INTERVAL_MS = 1000;
const DRAIN_POLL_MS = 50;
const TAIL_BYTES = 8192;

interface WorkerOptions {
  publicSocket: PublicSocket | undefined;
  /** How long the program has to answer for the first time. */
  readyMs: number;
  mergesOutput: boolean;
  /** Aborts when the whole service stops, which waits for no connection. */
  stopping?: AbortSignal;
  onOutput?: OutputListener;
  /** Takes what is to be logged. */
  onEvent?(event: string): void;
  /** Called when a public field has changed. */
  onChange?(): void;
}

export function exitText({ code, signal }: Pick<Exit, "code" | "signal">): string {
  return signal ? `was ended by ${signal}` : `exited with ${code}`;
}

type Fault = "health" | "memory" | "time";

export class Worker<Setup extends ProgramSetup = ProgramSetup> {
  readonly setup: Setup;
  readonly pid: number | undefined;
  readonly startedAt: number = Date.now();
  readonly socket: PrivateSocket | undefined;
  /** Unset for a program that has neither a health check nor a socket. */
  isReady: boolean | undefined;
  healthProblem: string | undefined;
  /** Why it has to be ended. */
  fault: { kind: Fault; reason: string } | undefined;
  exit: Exit | undefined;
  /** Whether all of its processes have gone, and all of its output has been read. */
  hasEnded = false;

  readonly #began = performance.now();
  readonly #options: WorkerOptions;
  readonly #group: ProcessGroup | undefined;
  readonly #ended = new AbortController();
  readonly #checks: Promise<unknown>[] = [];
  readonly #tail = new Uint8Array(TAIL_BYTES);
  #tailLength = 0;

  constructor(setup: Setup, options: WorkerOptions) {
    this.setup = setup;
    this.#options = options;
    const { invocation, stopTimeoutMs, guardLabel } = setup;
    try {
      checkInvocation(invocation);
      this.socket = options.publicSocket && new PrivateSocket(options.publicSocket, setup);
      const env = { ...invocation.env, ...this.socket?.variables };
      this.#group = new ProcessGroup({ ...invocation, env, mergesOutput: options.mergesOutput }, {
        stopTimeoutMs,
        guardLabel,
        onOutput: (bytes, stream) => this.#takeOutput(bytes, stream),
      });
    } catch (error) {
      if (error instanceof Deno.errors.NotCapable) throw error;
      const reason = `could not start: ${reasonOf(error)}`;
      this.exit = { code: CANNOT_START, reason, at: Date.now() };
      options.onEvent?.(reason);
      return;
    }
    this.pid = this.#group.pid;
    options.onEvent?.(`started as process ${this.pid}`);
    this.#group.status.then(({ code, signal }) => {
      this.exit = { code, signal: signal ?? undefined, reason: this.fault?.reason, at: Date.now() };
      options.onChange?.();
    });
    if (setup.health || this.socket) this.#checks.push(this.#watchHealth());
    if (setup.memoryBytes) this.#checks.push(this.#watchMemory(this.pid, setup.memoryBytes));
    if (setup.jobTimeoutMs) this.#checks.push(this.#watchTime(setup.jobTimeoutMs));
    // A check throws only for want of a Deno permission. The run ends, and `end` throws that.
    for (const check of this.#checks) check.catch(() => this.#fail("health", "cannot be checked"));
  }

  get ageMs(): number {
    return performance.now() - this.#began;
  }

  /** Why it cannot serve, or nothing. */
  get problem(): string | undefined {
    return this.fault?.reason ?? (this.exit && (this.exit.reason ?? exitText(this.exit)));
  }

  /** Its last lines, without those of a process that serves beside it. */
  get output(): string {
    const text = new TextDecoder().decode(this.#tail.subarray(TAIL_BYTES - this.#tailLength));
    return text.trimEnd().split("\n").slice(-20).join("\n");
  }

  signal(signal: Deno.Signal): void {
    this.#group?.signal(signal);
  }

  /** Ends a program that another has taken over from, once its requests are done. */
  async retire(): Promise<void> {
    this.#ended.abort();
    const { socket, setup: { stopTimeoutMs } } = this;
    const isOver = (): boolean => !!this.exit || !!this.#options.stopping?.aborted;
    const isDrained = !socket || socket.drainsItself ||
      await waitUntil(() => isOver() || socket.isIdle(), stopTimeoutMs, DRAIN_POLL_MS);
    if (!isDrained) {
      this.#options.onEvent?.(
        `(process ${this.pid}) still had connections after ${stopTimeoutMs / 1000} s`,
      );
    }
    await this.end();
  }

  /** Stops the program, or clears away what it left, and gives how it ended. */
  async end(): Promise<Exit> {
    this.#ended.abort();
    const graceMs = this.exit ? LEFTOVER_GRACE_MS : this.setup.stopTimeoutMs;
    const what = this.exit ? "left processes that" : `(process ${this.pid})`;
    if ((await this.#group?.end(graceMs))?.wasForced) {
      this.#options.onEvent?.(
        `${what} did not stop within ${graceMs / 1000} s; killed with SIGKILL`,
      );
    }
    await this.socket?.close();
    this.hasEnded = true;
    await Promise.all(this.#checks);
    return this.exit!;
  }

  #takeOutput(bytes: Uint8Array, stream: "stdout" | "stderr"): unknown {
    const last = bytes.subarray(-TAIL_BYTES);
    this.#tail.copyWithin(0, last.length).set(last, TAIL_BYTES - last.length);
    this.#tailLength = Math.min(this.#tailLength + last.length, TAIL_BYTES);
    return this.#options.onOutput?.(bytes, stream);
  }

  /** False if the run ended in the meantime. */
  async #sleep(ms: number): Promise<boolean> {
    const { signal } = this.#ended;
    await delayUnlessAborted(ms, signal);
    return !signal.aborted && !this.exit;
  }

  #fail(kind: Fault, reason: string): void {
    if (this.exit || this.#ended.signal.aborted) return;
    this.fault ??= { kind, reason };
    this.#options.onChange?.();
  }

  async #check(): Promise<boolean> {
    const { setup, socket } = this;
    // Without a health check, a program that is ready is left alone while its socket is there.
    const isLeftAlone = !setup.health && this.isReady && socket!.exists;
    const problem = isLeftAlone
      ? undefined
      : await checkHealth(setup, socket && (() => socket.connectToProgram()));
    if (problem !== this.healthProblem) this.#options.onChange?.();
    this.healthProblem = problem;
    return problem === undefined;
  }

  async #awaitFirstAnswer(): Promise<boolean> {
    const { readyMs } = this.#options;
    // A program that only listens has shown little yet, so it also has to stay up for a moment.
    let leastAgeMs = this.setup.health ? 0 : 1000;
    // An answer at once comes from another process, on whose port this one is about to fail.
    if (!this.socket && await this.#check()) leastAgeMs = 3000;
    while (await this.#sleep(READY_POLL_MS)) {
      if (await this.#check()) {
        if (this.ageMs >= Math.min(leastAgeMs, readyMs)) return true;
      } else if (this.ageMs >= readyMs) {
        this.#fail("health", `was not healthy within ${readyMs / 1000} s: ${this.healthProblem}`);
        break;
      }
    }
    return false;
  }

  async #watchHealth(): Promise<void> {
    this.isReady = false;
    if (!await this.#awaitFirstAnswer()) return;
    this.isReady = true;
    this.#options.onChange?.();
    let failures = 0;
    while (await this.#sleep(failures === 0 ? HEALTH_INTERVAL_MS : HEALTH_RETRY_MS)) {
      failures = await this.#check() ? 0 : failures + 1;
      if (failures < FAILURES_TO_RESTART) continue;
      return this.#fail("health", `failed ${failures} checks in a row: ${this.healthProblem}`);
    }
  }

  async #watchTime(limitMs: number): Promise<void> {
    if (!await this.#sleep(limitMs)) return;
    this.#fail("time", `ran for longer than its limit of ${limitMs / 1000} s`);
  }

  async #watchMemory(groupId: number, limit: number): Promise<void> {
    const mebibytes = (bytes: number): string => `${Number((bytes / 2 ** 20).toFixed(1))} MiB`;
    if (!canListProcesses()) {
      return this.#options.onEvent?.("has no memory limit, since processes cannot be listed here");
    }
    while (await this.#sleep(MEMORY_INTERVAL_MS)) {
      const used = await memoryOver(groupId, limit);
      if (used === undefined) continue;
      const reason = `used ${mebibytes(used)} of memory, over its limit of ${mebibytes(limit)}`;
      return this.#fail("memory", reason);
    }
  }
}
