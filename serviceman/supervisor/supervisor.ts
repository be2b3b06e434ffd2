// The loop that keeps a program running, or runs a job on time, and serves requests meanwhile.
import { reasonOf } from "../../internal/message.ts";
import { ServiceError } from "../error.ts";
import { PRIVATE, writeFile } from "../os/files.ts";
import { delayUnlessAborted, waitUntil } from "../os/wait.ts";
import { FailureAlert } from "./failure_alert.ts";
import { handOver } from "./handover.ts";
import type { Exit, Instance, InstanceState } from "./instance.ts";
import type { OutputListener } from "./process_group.ts";
import { listGroup } from "./process_table.ts";
import { RequestServer } from "./request_server.ts";
import type { SupervisorAnswer, SupervisorRequest } from "./requests.ts";
import { DEFAULT_READY_MS, type Setup, whoOf } from "./setup.ts";
import type { PublicSocket } from "./socket.ts";
import { StartTimer } from "./start_timer.ts";
import { programState } from "./state.ts";
import { exitText, Worker } from "./worker.ts";

const TICK_MS = 200;

export interface SupervisorOptions {
  instance: Instance;
  publicSocket: PublicSocket | undefined;
  /** Gives the setup that a request asks for. */
  setUpFor(request: SupervisorRequest, current: Setup): Promise<Setup>;
  signal?: AbortSignal;
  onNotice?(message: string): void;
  onOutput?: OutputListener;
  /** Whether standard error goes with standard output, in order. Default: without `onOutput`. */
  mergesOutput?: boolean;
}

export class Supervisor {
  readonly #id = crypto.randomUUID();
  readonly #options: SupervisorOptions;
  readonly #instance: Instance;
  readonly #alert: FailureAlert;
  readonly #requests: RequestServer;
  readonly #stopping = new AbortController();
  #setup: Setup;
  #timer: StartTimer;
  #worker: Worker<Setup> | undefined;
  /** The worker that the public socket points at. */
  #linked: Worker | undefined;
  #starts = 0;
  #lastExit: Exit | undefined;
  /** Settles once the workers that were handed over from have ended. */
  #retired: Promise<unknown> = Promise.resolve();
  #news = new AbortController();

  constructor(setup: Setup, options: SupervisorOptions) {
    this.#setup = setup;
    this.#options = options;
    this.#instance = options.instance;
    this.#alert = new FailureAlert(this.#report, this.#takeOutput);
    if (setup.schedule) this.#lastExit = options.instance.lastRun;
    this.#timer = new StartTimer(setup.nextRunAfter);
    this.#requests = new RequestServer(options.instance, {
      isHandover: ({ action }) => action === "reload" && this.#setup.socket !== undefined,
      handOver: (request, isWanted) => this.#handOver(request, isWanted),
      restart: (request) => this.#restart(request),
      trigger: () => this.#trigger(),
      onEvent: this.#report,
      writeState: () => this.#writeState(),
    });
  }

  /** Resolves with 0 once it is stopped, or with the exit code of a program that runs only once. */
  async run(): Promise<number> {
    try {
      return await this.#loop();
    } finally {
      await this.#setup.log.flush();
    }
  }

  /** Sends a signal to the program, if it runs. */
  passOn(signal: Deno.Signal): void {
    this.#worker?.signal(signal);
  }

  async #loop(): Promise<number> {
    try {
      while (!this.#options.signal?.aborted && !this.#instance.isAskedToStop()) {
        const exit = await this.#reap();
        if (exit && this.#runsOnce) {
          await this.#alert.finished();
          return exit.reason ? exit.code || 1 : exit.code;
        }
        await this.#requests.serveNext();
        this.#startIfDue();
        this.#noteProgress();
        this.#writeState();
        await this.#sleep();
      }
    } finally {
      this.#stopping.abort();
      await Promise.all([this.#endWorker(), this.#requests.finished()]);
      // A handover may have succeeded at the last moment.
      await Promise.all([this.#endWorker(), this.#retired]);
    }
    this.#instance.writeState({ ...this.#lastingState, lastExit: this.#lastExit });
    this.#report("was stopped");
    await this.#alert.stop();
    return 0;
  }

  get #runsOnce(): boolean {
    return this.#setup.config.restart === false && !this.#setup.schedule;
  }

  /** Whether the public socket leads to a process that lives. */
  get #isLinked(): boolean {
    return this.#linked !== undefined && !this.#linked.exit && this.#options.publicSocket!.exists;
  }

  /** What the state keeps after a stop. */
  get #lastingState(): InstanceState {
    const { config, schedule } = this.#setup;
    return {
      supervisorId: this.#id,
      protocol: 3,
      log: config.serviceman.log,
      who: whoOf(config),
      restarts: schedule ? 0 : Math.max(this.#starts - 1, 0),
    };
  }

  readonly #report = (event: string): void => {
    this.#setup.log.note(`${this.#instance.name} ${event}`);
    this.#options.onNotice?.(`${this.#instance.name} ${event}`);
  };

  readonly #takeOutput: OutputListener = (bytes, stream) => {
    const writes = [this.#setup.log.write(bytes), this.#options.onOutput?.(bytes, stream)];
    return writes.some(Boolean) && Promise.all(writes);
  };

  /** Until the next tick, or until a worker has news. */
  async #sleep(): Promise<void> {
    if (this.#worker?.exit || this.#worker?.fault) return;
    this.#news = new AbortController();
    await delayUnlessAborted(TICK_MS, this.#news.signal);
  }

  /** Follows a setup from now on, with no past failure held against it. */
  #adopt(setup: Setup): void {
    this.#setup = setup;
    this.#timer = new StartTimer(setup.nextRunAfter);
    this.#alert.clear();
    this.#starts = this.#worker ? 1 : 0;
  }

  #newWorker(setup: Setup, readyMs: number): Worker<Setup> {
    return new Worker(setup, {
      publicSocket: this.#options.publicSocket,
      readyMs,
      mergesOutput: this.#options.mergesOutput ?? !this.#options.onOutput,
      stopping: this.#stopping.signal,
      onOutput: this.#takeOutput,
      onEvent: this.#report,
      onChange: () => this.#news.abort(),
    });
  }

  async #endWorker(): Promise<void> {
    const worker = this.#worker;
    this.#worker = undefined;
    await worker?.end();
  }

  #start(watchMs = 0): Worker<Setup> {
    this.#starts++;
    // A boot is slower than the `add` for which a short time was enough.
    const readyMs = Math.max(watchMs, this.#setup.config.serviceman.watchMs ?? 0, DEFAULT_READY_MS);
    return this.#worker = this.#newWorker(this.#setup, readyMs);
  }

  #startIfDue(watchMs?: number): void {
    if (!this.#timer.takeTurn()) return;
    if (!this.#worker) {
      this.#start(watchMs);
    } else if (this.#setup.schedule) {
      const event = "skips a run, since the last one is still going";
      this.#report(event);
      this.#alert.raiseOverrun(this.#setup, `${this.#instance.name} ${event}`);
    }
  }

  #noteProgress(): void {
    const worker = this.#worker;
    if (!worker || worker.isReady === false || this.#setup.schedule) return;
    try {
      if (worker.socket && !worker.exit && !this.#isLinked) this.#link(worker);
    } catch (error) {
      worker.fault ??= { kind: "health", reason: `lost its socket: ${reasonOf(error)}` };
    }
    if (!worker.healthProblem && this.#timer.policy.hasRecovered(worker.ageMs)) this.#alert.clear();
  }

  #link(worker: Worker): void {
    worker.socket!.takeOver(this.#linked?.socket);
    this.#linked = worker;
  }

  /** Clears away a worker that has exited or has to go, and plans the next start. */
  async #reap(): Promise<Exit | undefined> {
    const worker = this.#worker;
    if (!worker || !(worker.exit || worker.fault)) return undefined;
    const { fault, ageMs, setup } = worker;
    const { name } = this.#instance;
    if (fault) this.#report(fault.reason);
    if (fault?.kind === "health") this.#alert.raise(setup, "health", `${name} ${fault.reason}`);
    this.#writeState();
    await this.#endWorker();
    const exit = this.#lastExit = worker.exit!;
    if (worker.pid) this.#report(exitText(exit));
    // A handover has put another in its place meanwhile.
    if (this.#worker) return undefined;

    const outcome = `${name} ${worker.problem}`;
    if (setup.schedule || this.#runsOnce) {
      if (setup.schedule) this.#instance.lastRun = exit;
      if (exit.code === 0 && !exit.reason) this.#alert.clear();
      else this.#alert.raise(setup, "job", outcome);
    } else {
      const delayMs = this.#timer.afterExit(ageMs);
      this.#report(`restarts in ${delayMs / 1000} s`);
      if (this.#timer.policy.isCrashLoop) {
        this.#alert.raise(setup, "crash-loop", `${outcome}, again`);
      }
    }
    this.#writeState();
    return exit;
  }

  #writeState(): void {
    this.#instance.writeState({
      ...this.#lastingState,
      wasLinked: this.#linked && true,
      failedAlert: this.#alert.failure,
      ...programState({
        setup: this.#setup,
        timer: this.#timer,
        worker: this.#worker,
        lastExit: this.#lastExit,
        isLinked: this.#isLinked,
      }),
    });
  }

  async #trigger(): Promise<SupervisorAnswer> {
    const { name } = this.#instance;
    if (!this.#setup.schedule) throw new ServiceError("unsupported", `${name} is no job`);
    if (this.#worker) {
      throw new ServiceError("already-running", `a run of ${name} is under way; wait for its end`);
    }
    this.#report("is asked to run now");
    const worker = this.#start();
    await waitUntil(() => worker.hasEnded, Infinity);
    return { exit: worker.exit, log: worker.output || undefined };
  }

  async #restart(request: SupervisorRequest): Promise<void> {
    const setup = await this.#options.setUpFor(request, this.#setup);
    this.#report(`is asked to ${request.action}`);
    if (request.action === "restart" || !setup.schedule) await this.#endWorker();
    this.#adopt(setup);
    this.#startIfDue(request.watchMs);
  }

  /** Starts a new process beside the old one, which is stopped only once the new one serves. */
  async #handOver(request: SupervisorRequest, isWanted: () => boolean): Promise<void> {
    const setup = await this.#options.setUpFor(request, this.#setup);
    const readyMs = request.watchMs || setup.config.serviceman.watchMs || DEFAULT_READY_MS;
    this.#report("is asked to reload");
    const next = this.#newWorker(setup, readyMs);
    await handOver({
      next,
      current: () => this.#worker,
      link: (worker) => this.#link(worker),
      objection: () => {
        if (this.#stopping.signal.aborted) return "was stopped with the service";
        return isWanted() ? undefined : "is no longer wanted";
      },
      async save(): Promise<void> {
        for (const { path, content } of request.files ?? []) {
          await writeFile(path, content, { mode: PRIVATE });
        }
      },
    });
    const old = this.#worker;
    this.#worker = next;
    this.#adopt(setup);
    this.#writeState();
    this.#report(`handed over to process ${next.pid}`);
    if (!old?.pid) return void await old?.end();
    // A caller inside the old process, such as a webhook, would wait for its own request to end.
    const isInside = (await listGroup(old.pid)).some(({ pid }) => pid === request.callerPid);
    this.#retired = Promise.all([this.#retired, old.retire()]);
    if (!isInside) await this.#retired;
  }
}
