// The files through which a supervisor and the commands that manage it talk. No process id in
// them is ever signalled: a lock shows that the supervisor lives, and a file asks it to stop.
import { join } from "../../internal/path.ts";
import { alreadyRunning, fileError, ServiceError } from "../error.ts";
import { attempt, makeFolder, PRIVATE, readJson, removeFile, stat } from "../os/files.ts";
import { waitUntil } from "../os/wait.ts";

export interface InstanceState {
  log: string;
  restarts: number;
  /** Set while the program runs. */
  pid?: number;
  startedAt?: number;
  /** Set once it has exited of its own accord. */
  exitCode?: number;
}

const STOP_POLL_MS = 200;
const STOP_TIMEOUT_MS = 30_000;

export class Instance {
  readonly name: string;
  readonly #folder: string;
  readonly #lock: string;
  readonly #state: string;
  readonly #stop: string;

  constructor(folder: string, name: string) {
    this.name = name;
    this.#folder = folder;
    this.#lock = join(folder, `${name}.lock`);
    this.#state = join(folder, `${name}.state`);
    this.#stop = join(folder, `${name}.stop`);
  }

  isAlive(): boolean {
    try {
      using lock = Deno.openSync(this.#lock);
      return !lock.tryLockSync(false);
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return false;
      throw fileError("read", this.#lock, error);
    }
  }

  /** Becomes the one supervisor of this name, until the result is disposed of or the process dies. */
  async claim(): Promise<Disposable & { stopRequest: AbortSignal }> {
    let lock: Deno.FsFile;
    try {
      makeFolder(this.#folder);
      lock = Deno.openSync(this.#lock, { create: true, write: true, mode: PRIVATE });
    } catch (error) {
      throw fileError("write", this.#lock, error);
    }
    // `isAlive` in another process holds the lock for a moment.
    if (!await waitUntil(() => lock.tryLockSync(true), 300, 10)) {
      lock.close();
      throw alreadyRunning(this.name);
    }
    removeFile(this.#stop);
    this.forgetState();
    const stop = new AbortController();
    const timer = setInterval(() => stat(this.#stop) && stop.abort(), STOP_POLL_MS);
    return {
      stopRequest: stop.signal,
      [Symbol.dispose](): void {
        clearInterval(timer);
        lock.close();
      },
    };
  }

  readState(): InstanceState | undefined {
    return readJson(this.#state);
  }

  /** On a full disk, no state is better than an old one. Either way the service goes on. */
  writeState(state: InstanceState): void {
    const draft = `${this.#state}.new`;
    const isWritten = attempt(() => {
      Deno.writeTextFileSync(draft, JSON.stringify(state), { mode: PRIVATE });
      Deno.renameSync(draft, this.#state);
      return true;
    });
    if (!isWritten) this.forgetState();
  }

  forgetState(): void {
    for (const file of [this.#state, `${this.#state}.new`]) attempt(() => Deno.removeSync(file));
  }

  async stop(): Promise<void> {
    const hasStopped = await waitUntil(() => {
      if (!this.isAlive()) return true;
      // Asked again each time, because a supervisor that is only starting clears the request.
      attempt(() => Deno.writeTextFileSync(this.#stop, ""));
      return false;
    }, STOP_TIMEOUT_MS);
    if (!hasStopped) {
      const message = `the supervisor of ${this.name} does not answer; is its process suspended?`;
      throw new ServiceError("manager-failed", message);
    }
    removeFile(this.#stop);
  }

  removeFiles(): void {
    this.forgetState();
    removeFile(this.#stop);
    removeFile(this.#lock);
  }
}
