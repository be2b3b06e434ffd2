// A program, together with every process that it starts.
import { isShellName } from "../../internal/shell_quote.ts";
import { isTaskRunner } from "../definition/name.ts";
import { IS_WINDOWS } from "../os/host.ts";
import { sleep, waitUntil } from "../os/wait.ts";
import { confineToJob } from "../os/windows_job.ts";
import { runAtDeath } from "./guard.ts";
import { canListProcesses, type GroupMember, listGroup } from "./process_table.ts";

/** Sends SIGTERM to $2, and SIGKILL to what is left of the group $1 after $3 seconds. */
const END_GROUP = `kill -s TERM -- "$2"
waited=0
while kill -s 0 -- "-$1"; do
  [ $((waited += 1)) -le "$3" ] || { kill -s KILL -- "-$1"; exit; }
  sleep 1
done`;

/** Becomes the program only after a line of input, and never if the supervisor dies before. */
const GATE = ["/bin/sh", "-c", 'read -r _ && exec "$@" </dev/null', "serviceman"];

export type OutputListener = (bytes: Uint8Array, stream: "stdout" | "stderr") => void;

interface GroupOptions extends Pick<Deno.CommandOptions, "cwd" | "uid" | "gid"> {
  /** The whole environment. */
  env: Record<string, string>;
  stopTimeoutMs: number;
  /** Closes the moment between the start of the program and that of its guard. */
  waitsForGuard?: boolean;
  /** Whether the program is a task runner, which passes a signal on to its task. */
  forwardsSignals?: boolean;
  onOutput: OutputListener;
}

/** With one buffer for all reads, memory does not grow with the output. */
function pump(
  stream: ReadableStream<Uint8Array>,
  onOutput: (bytes: Uint8Array) => void,
): { done: Promise<void>; cancel(): Promise<void> } {
  const reader = stream.getReader({ mode: "byob" });
  const copy = async (): Promise<void> => {
    for (let buffer = new ArrayBuffer(64 * 1024);;) {
      const { value, done } = await reader.read(new Uint8Array(buffer));
      if (done) return;
      onOutput(value);
      buffer = value.buffer;
    }
  };
  return { done: copy(), cancel: () => reader.cancel() };
}

async function openGate(input: WritableStream<Uint8Array>): Promise<void> {
  const writer = input.getWriter();
  await writer.write(new TextEncoder().encode("\n"));
  await writer.close();
}

/** Whether there was a process to receive the signal. A negative id is that of a group. */
function send(id: number, signal: Deno.Signal | 0): boolean {
  try {
    Deno.kill(id, signal);
    return true;
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    return false;
  }
}

export class ProcessGroup {
  readonly pid: number;
  /** Settles when the program itself exits. */
  readonly status: Promise<Deno.CommandStatus>;
  readonly #guard: AsyncDisposable | undefined;
  readonly #pumps: ReturnType<typeof pump>[];
  #hasExited = false;

  constructor(
    command: readonly string[],
    { stopTimeoutMs, waitsForGuard, forwardsSignals, onOutput, ...options }: GroupOptions,
  ) {
    // A shell would drop a variable whose name it could not use itself.
    const isGated = waitsForGuard && Object.keys(options.env).every(isShellName);
    const [program, ...args] = isGated ? [...GATE, ...command] : command;
    const child = new Deno.Command(program!, {
      ...options,
      args,
      clearEnv: true,
      stdin: isGated ? "piped" : "null",
      stdout: "piped",
      stderr: "piped",
      // On Windows a detached program would open a console window of its own.
      detached: !IS_WINDOWS,
    }).spawn();
    this.pid = child.pid;
    this.status = child.status.finally(() => this.#hasExited = true);
    this.#pumps = (["stdout", "stderr"] as const)
      .map((stream) => pump(child[stream], (bytes) => onOutput(bytes, stream)));
    if (IS_WINDOWS) {
      this.#guard = confineToJob(child.pid);
    } else {
      const seconds = Math.ceil(stopTimeoutMs / 1000);
      const target = forwardsSignals ? child.pid : -child.pid;
      this.#guard = runAtDeath(END_GROUP, [child.pid, target, seconds].map(String));
    }
    if (isGated) openGate(child.stdin).catch(() => {});
  }

  async memoryBytes(): Promise<number> {
    return (await listGroup(this.pid)).reduce((sum, { memoryBytes }) => sum + memoryBytes, 0);
  }

  /** Ends whatever is left of the group: politely, and after `graceMs` by force. */
  async end(graceMs: number): Promise<{ wasForced: boolean }> {
    let wasForced = false;
    if (IS_WINDOWS) {
      await this.#endTree();
    } else if (!await this.#terminate(graceMs)) {
      wasForced = send(-this.pid, "SIGKILL");
      await waitUntil(async () => await this.#members() === undefined, 1000);
    }
    await this.status;
    await this.#guard?.[Symbol.asyncDispose]();
    await this.#drain();
    return { wasForced };
  }

  /** Nothing once the group is empty. Until then, the system gives its id to no one else. */
  async #members(): Promise<GroupMember[] | undefined> {
    if (!send(-this.pid, 0)) return undefined;
    const members = await listGroup(this.pid);
    // Where nothing reaps orphans, as in some containers, zombies keep a group for ever.
    const hasOnlyZombies = members.length === 0 && this.#hasExited && canListProcesses();
    return hasOnlyZombies ? undefined : members;
  }

  /**
   * Sends each process one SIGTERM, and says whether all went in time. A task runner such as
   * `deno task` would pass its own on as a second one, so it is left to exit with its task.
   */
  async #terminate(graceMs: number): Promise<boolean> {
    const atFirst = await this.#members();
    if (!atFirst) return true;
    const runners = new Set(atFirst.filter(({ argv }) => isTaskRunner(argv)).map(({ pid }) => pid));
    const asked = new Set<number>();
    function ask({ pid }: GroupMember): void {
      if (!asked.has(pid)) send(pid, "SIGTERM");
      asked.add(pid);
    }
    if (runners.size === 0) send(-this.pid, "SIGTERM");
    else atFirst.filter(({ pid }) => !runners.has(pid)).forEach(ask);

    let before = atFirst;
    return await waitUntil(async () => {
      const members = await this.#members();
      if (!members) return true;
      const isIdle = (runner: number): boolean =>
        ![...before, ...members].some(({ parentPid }) => parentPid === runner);
      // A runner may go on to the task's next command, or have none under way.
      for (const member of members) {
        if (runners.has(member.pid) ? isIdle(member.pid) : runners.has(member.parentPid)) {
          ask(member);
        }
      }
      before = members;
      return false;
    }, graceMs);
  }

  /** Windows reuses the id of a process that has exited, so only a live tree is ended. */
  async #endTree(): Promise<void> {
    if (this.#hasExited) return;
    await new Deno.Command("taskkill", { args: ["/T", "/F", "/PID", String(this.pid)] }).output();
  }

  /** A process that left the group may hold the pipes open for ever. */
  async #drain(): Promise<void> {
    const drained = new AbortController();
    const done = Promise.all(this.#pumps.map(({ done }) => done)).finally(() => drained.abort());
    await sleep(1000, drained.signal);
    await Promise.all([done, ...this.#pumps.map(({ cancel }) => cancel())]);
  }
}
