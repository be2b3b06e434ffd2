// One run of the program, together with every process that it starts.
import { delay } from "@std/async/delay";
import { attempt } from "../os/files.ts";
import { IS_WINDOWS } from "../os/host.ts";
import { waitUntil } from "../os/wait.ts";

export const STOP_GRACE_SECONDS = 10;

/** Ends the group if the supervisor is killed outright, which closes this script's input. */
const GUARD = `read -r _
kill -s TERM -- "-$1"
waited=0
while kill -s 0 -- "-$1"; do
  [ $((waited += 1)) -le ${STOP_GRACE_SECONDS} ] || { kill -s KILL -- "-$1"; exit; }
  sleep 1
done`;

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

export class ProcessGroup {
  readonly pid: number;
  /** Settles when the program itself exits. */
  readonly status: Promise<Deno.CommandStatus>;
  readonly #guard: Deno.ChildProcess | undefined;
  readonly #pumps: ReturnType<typeof pump>[];
  #hasExited = false;

  constructor(
    [program, ...args]: readonly string[],
    options: Pick<Deno.CommandOptions, "cwd" | "env" | "uid" | "gid">,
    onOutput: (bytes: Uint8Array) => void,
  ) {
    const child = new Deno.Command(program!, {
      ...options,
      args,
      stdin: "null",
      stdout: "piped",
      stderr: "piped",
      // On Windows a detached program would open a console window of its own.
      detached: !IS_WINDOWS,
    }).spawn();
    this.pid = child.pid;
    this.status = child.status.finally(() => this.#hasExited = true);
    this.#pumps = [pump(child.stdout, onOutput), pump(child.stderr, onOutput)];
    this.#guard = IS_WINDOWS ? undefined : attempt(() =>
      new Deno.Command("/bin/sh", {
        args: ["-c", GUARD, "serviceman-guard", String(child.pid)],
        stdin: "piped",
        stdout: "null",
        stderr: "null",
        detached: true,
      }).spawn()
    );
  }

  /** Ends whatever is left of the group: politely, and after `graceMs` by force. */
  async end(graceMs: number): Promise<void> {
    if (IS_WINDOWS) await this.#endTree();
    else if (this.#signal("SIGTERM") && !await waitUntil(() => !this.#signal(0), graceMs)) {
      this.#signal("SIGKILL");
      // Where nothing reaps orphans, as in some containers, the group never empties.
      await waitUntil(() => !this.#signal(0), 1000);
    }
    await this.status;
    await this.#dismissGuard();
    await this.#drain();
  }

  /** False once the group is empty. Until then, the system gives its id to no one else. */
  #signal(signal: Deno.Signal | 0): boolean {
    try {
      Deno.kill(-this.pid, signal);
      return true;
    } catch (error) {
      if (error instanceof Deno.errors.NotCapable) throw error;
      return false;
    }
  }

  /** Windows reuses the id of a process that has exited, so only a live tree is ended. */
  async #endTree(): Promise<void> {
    if (this.#hasExited) return;
    await new Deno.Command("taskkill", { args: ["/T", "/F", "/PID", String(this.pid)] }).output();
  }

  async #dismissGuard(): Promise<void> {
    if (!this.#guard) return;
    const { status, stdin } = this.#guard;
    try {
      this.#guard.kill("SIGKILL");
    } catch {
      // Someone else has ended it.
    }
    await status;
    await stdin.close();
  }

  /** A process that left the group may hold the pipes open for ever. */
  async #drain(): Promise<void> {
    const drained = new AbortController();
    const done = Promise.all(this.#pumps.map(({ done }) => done)).finally(() => drained.abort());
    await delay(1000, { signal: drained.signal }).catch(() => {});
    await Promise.all([done, ...this.#pumps.map(({ cancel }) => cancel())]);
  }
}
