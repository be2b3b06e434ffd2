// A program, together with every process that it starts.
import { isTaskRunner } from "../definition/name.ts";
import { isShell } from "../definition/wrapper.ts";
import { IS_WINDOWS } from "../os/host.ts";
import { delayUnlessAborted, waitUntil } from "../os/wait.ts";
import { confineToJob } from "../os/windows_job.ts";
import { guardGroup } from "./guard.ts";
import { type Invocation, launchScript, launchShell } from "./launch.ts";
import { OutputPump } from "./output_pump.ts";
import { canListProcesses, type GroupMember, listGroup } from "./process_table.ts";
import { spawnChild } from "./zombies.ts";

/** The least that is given to what a program leaves behind when it exits. */
export const LEFTOVER_GRACE_MS = 2000;

/** A promise that it returns holds the program back until it resolves. */
export type OutputListener = (bytes: Uint8Array, stream: "stdout" | "stderr") => unknown;

interface GroupOptions {
  stopTimeoutMs: number;
  /** Names the service to `hasGuards`. */
  guardLabel: string;
  onOutput: OutputListener;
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

function start(invocation: Invocation): Deno.ChildProcess {
  const { command: [program, ...args], uid, gid } = IS_WINDOWS
    ? { command: invocation.command }
    : launchShell(invocation);
  // On Windows a detached program would open a console window of its own.
  const options: Deno.CommandOptions = IS_WINDOWS
    ? { cwd: invocation.cwd, env: invocation.env, stdin: "null" }
    : { cwd: "/", uid, gid, stdin: "piped", detached: true };
  return spawnChild(
    new Deno.Command(program!, {
      ...options,
      args,
      clearEnv: true,
      stdout: "piped",
      stderr: "piped",
    }),
  );
}

async function sendScript(input: WritableStream<Uint8Array>, script: string): Promise<void> {
  const writer = input.getWriter();
  await writer.write(new TextEncoder().encode(script));
  await writer.close();
}

/** A process, and what it runs if it is only a shell or a task runner. */
function withWrapped(member: GroupMember, members: GroupMember[]): GroupMember[] {
  const isWrapper = isShell(member.argv) || isTaskRunner(member.argv);
  const children = isWrapper ? members.filter(({ parentPid }) => parentPid === member.pid) : [];
  return [member, ...children.flatMap((child) => withWrapped(child, members))];
}

export class ProcessGroup {
  readonly pid: number;
  /** Settles when the program itself exits. */
  readonly status: Promise<Deno.CommandStatus>;
  readonly #guard: AsyncDisposable | undefined;
  readonly #pumps: OutputPump[];
  #hasExited = false;

  constructor(invocation: Invocation, { stopTimeoutMs, guardLabel, onOutput }: GroupOptions) {
    const child = start(invocation);
    this.pid = child.pid;
    this.status = child.status.finally(() => this.#hasExited = true);
    this.#pumps = (["stdout", "stderr"] as const)
      .map((stream) => new OutputPump(child[stream], (bytes) => onOutput(bytes, stream)));
    if (IS_WINDOWS) {
      this.#guard = confineToJob(child.pid);
    } else {
      const forwardsSignals = isTaskRunner(invocation.command);
      this.#guard = guardGroup(child.pid, { forwardsSignals, stopTimeoutMs, label: guardLabel });
      sendScript(child.stdin, launchScript(invocation)).catch(() => {});
    }
  }

  /** Sends a signal to the program alone. */
  signal(signal: Deno.Signal): void {
    if (!this.#hasExited) send(this.pid, signal);
  }

  /** Ends whatever is left of the group: politely, and after `graceMs` by force. */
  async end(graceMs: number): Promise<{ wasForced: boolean }> {
    for (const pump of this.#pumps) pump.hurry();
    const isInTime = IS_WINDOWS ? await this.#endTree() : await this.#endGroup(graceMs);
    // The job goes first, since taskkill cannot start while Windows shuts down.
    if (IS_WINDOWS) await this.#guard?.[Symbol.asyncDispose]();
    await this.status;
    await this.#guard?.[Symbol.asyncDispose]();
    await this.#drain();
    return { wasForced: !isInTime };
  }

  /** Nothing once the group is empty. Until then, the system gives its id to no one else. */
  async #members(): Promise<GroupMember[] | undefined> {
    if (!send(-this.pid, 0)) return undefined;
    const members = await listGroup(this.pid);
    // Where nothing reaps orphans, as in some containers, zombies keep a group for ever.
    const hasOnlyZombies = members.length === 0 && this.#hasExited && canListProcesses();
    return hasOnlyZombies ? undefined : members;
  }

  /** The program goes first, since a request that it has yet to finish may need the others. */
  async #endGroup(graceMs: number): Promise<boolean> {
    const end = performance.now() + graceMs;
    const members = await this.#members();
    if (!members) return true;
    const leader = members.find(({ pid }) => pid === this.pid);
    const isProgramInTime = !leader ||
      await this.#endProgram(withWrapped(leader, members), graceMs);

    send(-this.pid, "SIGTERM");
    const restMs = Math.max(end - performance.now(), Math.min(graceMs, LEFTOVER_GRACE_MS));
    const isEmpty = async (): Promise<boolean> => await this.#members() === undefined;
    if (await waitUntil(isEmpty, restMs)) return isProgramInTime;
    send(-this.pid, "SIGKILL");
    await waitUntil(isEmpty, 1000);
    return false;
  }

  /**
   * Sends each of these processes one SIGTERM, and says whether all went in time. A task runner such
   * as `deno task` would pass its own on as a second one, so it is left to exit with its task.
   */
  async #endProgram(processes: GroupMember[], graceMs: number): Promise<boolean> {
    const runners = new Set(
      processes.filter(({ argv }) => isTaskRunner(argv)).map(({ pid }) => pid),
    );
    const asked = new Set<number>();
    function ask({ pid }: GroupMember): void {
      if (!asked.has(pid)) send(pid, "SIGTERM");
      asked.add(pid);
    }
    processes.filter(({ pid }) => !runners.has(pid)).forEach(ask);

    let left = processes;
    const isInTime = await waitUntil(async () => {
      const members = await this.#members() ?? [];
      const isIdle = (runner: number): boolean =>
        ![...left, ...members].some(({ parentPid }) => parentPid === runner);
      // A runner may go on to the task's next command, or have none under way.
      for (const member of members) {
        if (runners.has(member.pid) ? isIdle(member.pid) : runners.has(member.parentPid)) {
          ask(member);
        }
      }
      left = members.filter(({ pid }) => asked.has(pid) || runners.has(pid));
      return left.length === 0;
    }, graceMs);
    for (const { pid } of left) send(pid, "SIGKILL");
    return isInTime;
  }

  /** Windows reuses the id of a process that has exited, so only a live tree is ended. */
  async #endTree(): Promise<boolean> {
    const args = ["/T", "/F", "/PID", String(this.pid)];
    if (!this.#hasExited) await new Deno.Command("taskkill", { args }).output();
    return true;
  }

  /** A process that left the group may hold the pipes open for ever. */
  async #drain(): Promise<void> {
    const drained = new AbortController();
    const done = Promise.all(this.#pumps.map(({ done }) => done)).finally(() => drained.abort());
    await delayUnlessAborted(1000, drained.signal);
    await Promise.all([done, ...this.#pumps.map((pump) => pump.cancel())]);
  }
}
