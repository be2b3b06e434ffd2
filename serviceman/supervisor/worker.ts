// One run of the program, with the checks of its health and its memory.
import { reasonOf } from "../../internal/message.ts";
import { isTaskRunner } from "../definition/name.ts";
import { stat } from "../os/files.ts";
import { sleep } from "../os/wait.ts";
import { checkHealth } from "./health.ts";
import type { Exit } from "./instance.ts";
import { type OutputListener, ProcessGroup } from "./process_group.ts";
import { canListProcesses } from "./process_table.ts";
import type { Setup } from "./setup.ts";
import type { PublicSocket } from "./socket.ts";

const READY_POLL_MS = 50;
const HEALTH_INTERVAL_MS = 5000;
const HEALTH_RETRY_MS = 1000;
const FAILURES_TO_RESTART = 3;
const MEMORY_INTERVAL_MS = 1000;
/** For what a program leaves behind when it exits. */
const LEFTOVER_GRACE_MS = 2000;
/** What a shell gives for a command that it cannot start. */
const CANNOT_START = 127;
const TAIL_BYTES = 8192;

interface WorkerOptions {
  publicSocket: PublicSocket | undefined;
  /** How long the program has to answer for the first time. */
  readyMs: number;
  onOutput: OutputListener;
  /** Takes what is to be logged. */
  onEvent(event: string): void;
  /** Called when a public field has changed. */
  onChange(): void;
}

export function exitText({ code, signal }: Pick<Exit, "code" | "signal">): string {
  return signal ? `was ended by ${signal}` : `exited with ${code}`;
}

export class Worker {
  readonly setup: Setup;
  readonly pid: number | undefined;
  readonly startedAt: number = Date.now();
  /** The private socket that it is to listen on. */
  readonly socket: string | undefined;
  /** Unset for a program that has neither a health check nor a socket. */
  isReady: boolean | undefined;
  healthProblem: string | undefined;
  /** Why it has to be ended. */
  fault: { kind: "health" | "memory"; reason: string } | undefined;
  exit: Exit | undefined;

  readonly #began = performance.now();
  readonly #options: WorkerOptions;
  readonly #group: ProcessGroup | undefined;
  readonly #ended = new AbortController();
  readonly #checks: Promise<unknown>[] = [];
  /** The last of what it wrote before it was ready. */
  #tail = "";

  constructor(setup: Setup, options: WorkerOptions) {
    this.setup = setup;
    this.#options = options;
    const { program: { command, uid, gid }, stopTimeoutMs } = setup;
    try {
      this.socket = options.publicSocket?.reserve();
      const env = { ...setup.env };
      if (this.socket) {
        Object.assign(env, { SOCKET: this.socket, DENO_SERVE_ADDRESS: `unix:${this.socket}` });
      }
      this.#group = new ProcessGroup(command, {
        cwd: setup.config.workdir,
        env,
        uid,
        gid,
        stopTimeoutMs,
        waitsForGuard: this.socket !== undefined,
        forwardsSignals: isTaskRunner([setup.config.exec, ...setup.config.argv ?? []]),
        onOutput: (bytes, stream) => this.#takeOutput(bytes, stream),
      });
    } catch (error) {
      if (error instanceof Deno.errors.NotCapable) throw error;
      const reason = `could not start: ${reasonOf(error)}`;
      this.exit = { code: CANNOT_START, reason, at: Date.now() };
      options.onEvent(reason);
      return;
    }
    this.pid = this.#group.pid;
    options.onEvent(`started as process ${this.pid}`);
    this.#group.status.then(({ code, signal }) => {
      this.exit = { code, signal: signal ?? undefined, reason: this.fault?.reason, at: Date.now() };
      options.onChange();
    });
    if (setup.health || this.socket) this.#checks.push(this.#watchHealth());
    if (setup.memoryBytes) this.#checks.push(this.#watchMemory(this.#group, setup.memoryBytes));
    // A check throws only for want of a Deno permission. The run ends, and `end` throws that.
    for (const check of this.#checks) check.catch(() => this.#fail("health", "cannot be checked"));
  }

  get ageMs(): number {
    return performance.now() - this.#began;
  }

  /** Its last lines, without those of a process that serves beside it. */
  get output(): string {
    return this.#tail.trimEnd().split("\n").slice(-20).join("\n");
  }

  /** Stops the program, or clears away what it left, and gives how it ended. */
  async end(): Promise<Exit> {
    this.#ended.abort();
    const graceMs = this.exit ? LEFTOVER_GRACE_MS : this.setup.stopTimeoutMs;
    const what = this.exit ? "left processes that" : `(process ${this.pid})`;
    if ((await this.#group?.end(graceMs))?.wasForced) {
      this.#options.onEvent(`${what} did not stop within ${graceMs / 1000} s; killed with SIGKILL`);
    }
    if (this.socket) this.#options.publicSocket!.release(this.socket);
    await Promise.all(this.#checks);
    return this.exit!;
  }

  #takeOutput(bytes: Uint8Array, stream: "stdout" | "stderr"): void {
    if (this.socket && this.ageMs < this.#options.readyMs + 5000) {
      const text = new TextDecoder().decode(bytes.subarray(-TAIL_BYTES));
      this.#tail = (this.#tail + text).slice(-TAIL_BYTES);
    }
    this.#options.onOutput(bytes, stream);
  }

  /** False if the run ended in the meantime. */
  async #sleep(ms: number): Promise<boolean> {
    const { signal } = this.#ended;
    await sleep(ms, signal);
    return !signal.aborted && !this.exit;
  }

  #fail(kind: "health" | "memory", reason: string): void {
    if (this.exit || this.#ended.signal.aborted) return;
    this.fault ??= { kind, reason };
    this.#options.onChange();
  }

  async #check(): Promise<boolean> {
    const { health } = this.setup;
    // Without a health check, a program that is ready is left alone while its socket is there.
    const isLeftAlone = !health && this.isReady && stat(this.socket!);
    const problem = isLeftAlone ? undefined : await checkHealth(health, this.socket);
    if (problem !== this.healthProblem) this.#options.onChange();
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
    this.#options.onChange();
    let failures = 0;
    while (await this.#sleep(failures === 0 ? HEALTH_INTERVAL_MS : HEALTH_RETRY_MS)) {
      failures = await this.#check() ? 0 : failures + 1;
      if (failures < FAILURES_TO_RESTART) continue;
      return this.#fail("health", `failed ${failures} checks in a row: ${this.healthProblem}`);
    }
  }

  async #watchMemory(group: ProcessGroup, limit: number): Promise<void> {
    const mebibytes = (bytes: number): string => `${Number((bytes / 2 ** 20).toFixed(1))} MiB`;
    if (!canListProcesses()) {
      return this.#options.onEvent("has no memory limit, for want of /bin/ps");
    }
    while (await this.#sleep(MEMORY_INTERVAL_MS)) {
      const used = await group.memoryBytes();
      if (used <= limit) continue;
      const reason = `used ${mebibytes(used)} of memory, over its limit of ${mebibytes(limit)}`;
      return this.#fail("memory", reason);
    }
  }
}
