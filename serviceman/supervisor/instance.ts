// The files through which a supervisor and the commands that manage it talk. No process id in
// them is ever signalled: a lock shows that the supervisor lives, and a file asks it to stop.
import { join } from "../../internal/path.ts";
import { alreadyRunning, fileError, ServiceError } from "../error.ts";
import type { Who } from "../os/account.ts";
import { attempt, makeFolder, PRIVATE, readJson, removeFile, statIfReadable } from "../os/files.ts";
import { waitUntil } from "../os/wait.ts";
import { hasGuards } from "./guard.ts";
import { withHealthHint } from "./health.ts";
import { environmentOfProcess } from "./process_table.ts";
import { RequestQueue, type SupervisorAnswer, type SupervisorRequest } from "./requests.ts";
import type { Settings } from "../definition/settings.ts";
import { DEFAULT_STOP_TIMEOUT_MS, guardLabelOf } from "./setup.ts";

export interface Exit {
  code: number;
  signal?: string;
  /** Why the supervisor ended the program, if it did. */
  reason?: string;
  at: number;
}

/** When and why something failed. */
export interface Failure {
  at: number;
  reason: string;
}

/** Release 0.1 wrote only `log`, `restarts`, `pid`, `startedAt` and `exitCode`. */
export interface InstanceState {
  /** Tells one supervisor from the next. One that has it takes requests. */
  supervisorId?: string;
  /** Missing before release 0.3, whose supervisors know no `trigger` and ignore newer settings. */
  protocol?: 3;
  log: string;
  /** The service's user and group, which nothing else records after `serviceman run`. */
  who?: Who;
  restarts: number;
  /** Set while the program runs. */
  pid?: number;
  startedAt?: number;
  /** Set once it has exited of its own accord. */
  exitCode?: number;
  lastExit?: Exit;
  crashLoop?: boolean;
  /** For a program with a health check or a socket: whether it has answered since its start. */
  isReady?: boolean;
  /** Whether the public socket has led to a program of this supervisor. */
  wasLinked?: boolean;
  /** What the last check found wrong. */
  healthProblem?: string;
  nextRunAt?: number;
  /** The zone that a job's schedule is in. */
  timeZone?: string;
  /** Set from a failure command that failed until one succeeds. */
  failedAlert?: Failure;
  settings?: Settings;
  handoverKey?: string;
}

/** What a supervisor gets on top of its program's time to stop. */
const STOP_MARGIN_MS = 20_000;
const SHARED_LOCK_TIMEOUT_MS = 20_000;

export class Instance {
  readonly name: string;
  readonly requests: RequestQueue;
  readonly #folder: string;
  readonly #lock: string;
  readonly #state: string;
  readonly #stop: string;
  readonly #revive: string;
  readonly #lastRun: string;
  readonly #failedReload: string;
  #writtenState = "";

  constructor(folder: string, name: string) {
    this.name = name;
    this.#folder = folder;
    this.#lock = join(folder, `${name}.lock`);
    this.#state = join(folder, `${name}.state`);
    this.#stop = join(folder, `${name}.stop`);
    this.#revive = join(folder, `${name}.revive`);
    this.#lastRun = join(folder, `${name}.result`);
    this.#failedReload = join(folder, `${name}.failed`);
    this.requests = new RequestQueue(join(folder, `${name}.requests`));
  }

  /** False for another user's. */
  isReadable(): boolean {
    const lock = attempt(() => Deno.openSync(this.#lock));
    lock?.close();
    return lock !== undefined || !statIfReadable(this.#lock);
  }

  isAlive(): boolean {
    // Not `using`: the minifier would inline it, and the file would stay open and locked.
    let lock: Deno.FsFile | undefined;
    try {
      lock = Deno.openSync(this.#lock);
      return !lock.tryLockSync(false);
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return false;
      throw fileError("read", this.#lock, error);
    } finally {
      lock?.close();
    }
  }

  /** Becomes the one supervisor of this name, until the result is disposed of or the process dies. */
  async claim(): Promise<Disposable> {
    await this.#awaitOrphans();
    let lock: Deno.FsFile;
    try {
      makeFolder(this.#folder);
      lock = Deno.openSync(this.#lock, { create: true, write: true, mode: PRIVATE });
    } catch (error) {
      throw fileError("write", this.#lock, error);
    }
    if (!await this.#takeLock(lock)) {
      lock.close();
      throw alreadyRunning(this.name);
    }
    removeFile(this.#stop);
    this.forgetState();
    this.requests.clear();
    return lock;
  }

  get #stopLimitMs(): number {
    return (this.readState()?.settings?.stopTimeoutMs ?? DEFAULT_STOP_TIMEOUT_MS) + STOP_MARGIN_MS;
  }

  /** The program of a supervisor that was killed, for as long as its guard is still ending it. */
  async orphanPid(): Promise<number | undefined> {
    const pid = this.readState()?.pid;
    return pid && await hasGuards(guardLabelOf(this.#folder, this.name)) ? pid : undefined;
  }

  /** The program of a supervisor that was killed is ended by its guard, and may take its time. */
  async #awaitOrphans(): Promise<void> {
    if (!statIfReadable(this.#lock)) return;
    const label = guardLabelOf(this.#folder, this.name);
    await waitUntil(async () => this.isAlive() || !await hasGuards(label), this.#stopLimitMs, 100);
  }

  /** `isAlive` in another process shares the lock, on a busy machine for long. It is no rival. */
  async #takeLock(lock: Deno.FsFile): Promise<boolean> {
    const end = performance.now() + SHARED_LOCK_TIMEOUT_MS;
    while (!await waitUntil(() => lock.tryLockSync(true), 300, 10)) {
      if (this.isAlive() || performance.now() > end) return false;
    }
    return true;
  }

  isAskedToStop(): boolean {
    return statIfReadable(this.#stop) !== undefined;
  }

  /** Whether a supervisor that was killed is to come back. A stop says no. */
  get revives(): boolean {
    return statIfReadable(this.#revive) !== undefined;
  }

  set revives(isWanted: boolean) {
    attempt(() =>
      isWanted ? Deno.writeTextFileSync(this.#revive, "") : Deno.removeSync(this.#revive)
    );
  }

  /** A job's last result. Unlike the state, it outlasts a reboot. */
  get lastRun(): Exit | undefined {
    return readJson(this.#lastRun);
  }

  set lastRun(exit: Exit) {
    attempt(() => Deno.writeTextFileSync(this.#lastRun, JSON.stringify(exit), { mode: PRIVATE }));
  }

  /** The last reload, if it failed. It outlasts the supervisor, as the broken release does. */
  get failedReload(): Failure | undefined {
    return readJson(this.#failedReload);
  }

  set failedReload(failure: Failure | undefined) {
    attempt(() =>
      failure
        ? Deno.writeTextFileSync(this.#failedReload, JSON.stringify(failure), { mode: PRIVATE })
        : Deno.removeSync(this.#failedReload)
    );
  }

  /** What the running program was started with, where the system tells. */
  programEnvironment(): Record<string, string> | undefined {
    const pid = this.isAlive() && this.readState()?.pid;
    return pid ? environmentOfProcess(pid) : undefined;
  }

  takesRequests(): boolean {
    return this.isAlive() && this.readState()?.supervisorId !== undefined;
  }

  /** Has the supervisor do something, and throws what went wrong there. `signal` withdraws it. */
  async ask(request: SupervisorRequest, signal?: AbortSignal): Promise<SupervisorAnswer> {
    const id = await this.requests.add({ ...request, callerPid: Deno.pid });
    try {
      const isOver = (): boolean =>
        signal?.aborted || !this.requests.isPending(id) || !this.isAlive();
      await waitUntil(isOver, Infinity, 25);
      const answer = this.requests.answerTo(id);
      if (!answer) {
        signal?.throwIfAborted();
        const message = `the supervisor of ${this.name} ended before the ${request.action} did; ` +
          `see: serviceman status ${this.name}`;
        throw new ServiceError("manager-failed", message);
      }
      if (!answer.failure) return answer;
      const { code, message, log, served } = answer.failure;
      throw new ServiceError(code, withHealthHint(message), { log, served });
    } finally {
      this.requests.remove(id);
    }
  }

  readState(): InstanceState | undefined {
    return readJson(this.#state);
  }

  /** On a full disk, no state is better than an old one. The next call then tries again. */
  writeState(state: InstanceState): void {
    const text = JSON.stringify(state);
    if (text === this.#writtenState && statIfReadable(this.#state)) return;
    this.#writtenState = text;
    const draft = `${this.#state}.new`;
    const isWritten = attempt(() => {
      Deno.writeTextFileSync(draft, text, { mode: PRIVATE });
      Deno.renameSync(draft, this.#state);
      return true;
    });
    if (!isWritten) this.forgetState();
  }

  forgetState(): void {
    for (const file of [this.#state, `${this.#state}.new`]) attempt(() => Deno.removeSync(file));
  }

  async stop(): Promise<void> {
    this.revives = false;
    const hasStopped = await waitUntil(() => {
      if (!this.isAlive()) return true;
      // Asked again each time, because a supervisor that is only starting clears the request.
      attempt(() => Deno.writeTextFileSync(this.#stop, ""));
      return false;
    }, this.#stopLimitMs);
    if (!hasStopped) {
      const message = `the supervisor of ${this.name} does not answer; is its process suspended?`;
      throw new ServiceError("manager-failed", message);
    }
    removeFile(this.#stop);
    await this.#awaitOrphans();
  }

  removeFiles(): void {
    this.forgetState();
    this.requests.clear();
    [this.#stop, this.#revive, this.#lastRun, this.#failedReload, this.#lock].forEach(removeFile);
  }
}
