// A log that lies where the service's user can write. A `cat` of that user's appends to it.
import { dirname } from "../../internal/path.ts";
import type { Account } from "../os/account.ts";
import { failureOf, refusedTo, scriptAs } from "../os/as_user.ts";
import { attempt, statIfReadable } from "../os/files.ts";
import { delayUnlessAborted } from "../os/wait.ts";
import { spawnChild } from "./zombies.ts";

/** After this long the file is opened anew, so it may be moved or deleted at any time. */
const OPEN_MS = 1000;
/** The user can suspend its `cat`. */
const STALLED_MS = 5000;

/**
 * Appends its input to $1, in the folder $2. It rotates first if $3 says so, or if $1 is nothing
 * that the user can append to, such as a FIFO, a link to a closed file, or a log that root made.
 */
const APPEND = `[ -d "$2" ] || (umask 022; mkdir -p "$2") || exit
is_fit() { { [ -f "$1" ] || [ -c "$1" ]; } && [ -w "$1" ] || { [ ! -e "$1" ] && [ ! -h "$1" ]; }; }
if [ "$3" = rotate ] || ! is_fit "$1"; then
  mv -f "$1.2" "$1.3" 2>/dev/null
  mv -f "$1.1" "$1.2" 2>/dev/null
  mv -f "$1" "$1.1" || exit
fi
umask 027
exec cat >>"$1"`;

export function createUserLog(user: Account, path: string): void {
  const output = scriptAs(user, APPEND, [path, dirname(path)], { stdin: "null" }).outputSync();
  if (output.success || failureOf(output).startsWith("no space")) return;
  throw refusedTo(user, "write", path, failureOf(output));
}

/** One `cat`, for as long as the file stays open. */
class Appender {
  /** The size that the file has with all that was written. */
  size: number;
  readonly #child: Deno.ChildProcess;
  readonly #input: WritableStreamDefaultWriter<Uint8Array>;
  readonly #closing = new AbortController();
  readonly #closed: Promise<void>;

  constructor(user: Account, path: string, rotates: boolean) {
    this.size = rotates ? 0 : statIfReadable(path)?.size ?? 0;
    // Detached, so that Ctrl-C does not cost the last lines.
    const options = { stdin: "piped", stdout: "null", stderr: "null", detached: true } as const;
    const args = [path, dirname(path), rotates ? "rotate" : ""];
    this.#child = spawnChild(scriptAs(user, APPEND, args, options));
    this.#input = this.#child.stdin.getWriter();
    this.#closed = this.#closeInTime();
  }

  get isOpen(): boolean {
    return !this.#closing.signal.aborted;
  }

  write(bytes: Uint8Array): Promise<boolean> {
    this.size += bytes.length;
    return this.#input.write(bytes).then(() => true, () => false);
  }

  close(): Promise<void> {
    this.#closing.abort();
    return this.#closed;
  }

  async #closeInTime(): Promise<void> {
    await delayUnlessAborted(OPEN_MS, this.#closing.signal);
    this.#closing.abort();
    this.#input.close().catch(() => {});
    const exited = new AbortController();
    this.#child.status.then(() => exited.abort());
    await delayUnlessAborted(STALLED_MS, exited.signal);
    if (!exited.signal.aborted) attempt(() => this.#child.kill("SIGKILL"));
    await this.#child.status;
  }
}

export class UserLog {
  readonly #user: Account;
  readonly #path: string;
  readonly #maxBytes: number;
  #appender: Appender | undefined;

  constructor(user: Account, path: string, maxBytes: number) {
    this.#user = user;
    this.#path = path;
    this.#maxBytes = maxBytes;
  }

  /** Whether the bytes were taken. One call at a time. */
  async append(bytes: Uint8Array, endsLine: boolean): Promise<boolean> {
    const size = this.#appender?.isOpen
      ? this.#appender.size
      : statIfReadable(this.#path)?.size ?? 0;
    // A line that is under way ends in the old file, unless it has no end.
    const limit = endsLine ? 1.1 * this.#maxBytes : this.#maxBytes;
    const rotates = size > 0 && size + bytes.length > limit;
    if (rotates || !this.#appender?.isOpen) {
      await this.close();
      this.#appender = attempt(() => new Appender(this.#user, this.#path, rotates));
    }
    return await this.#appender?.write(bytes) ?? false;
  }

  async close(): Promise<void> {
    await this.#appender?.close();
  }
}
