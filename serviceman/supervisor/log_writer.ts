// The supervisor's log: appended to, rotated by size, and never a reason to fail.
import { writeAllSync } from "../../internal/output.ts";
import { dirname } from "../../internal/path.ts";
import { fileError, isSystemError } from "../error.ts";
import type { Account, Who } from "../os/account.ts";
import { actingUser, canRedirect } from "../os/as_user.ts";
import { attempt, makeFolder } from "../os/files.ts";
import { createUserLog, UserLog } from "./user_log.ts";
import { WriteQueue } from "./write_queue.ts";

const LOG_MODE = 0o640;
export const MAX_LOG_BYTES = 10 * 1024 * 1024;
export const OLD_LOGS = 3;

/** How often to look whether the log's folder has been given to the service's user. */
const RECHECK_MS = 1000;
const NEWLINE = 0x0a;
const encoder = new TextEncoder();

/** Never empties a log. One that cannot be written is an error, but a full disk may empty again. */
export function createLog(path: string, folderOwner?: number, who?: Who): void {
  const user = actingUser(who, path);
  if (user) return createUserLog(user, path);
  try {
    makeFolder(dirname(path), folderOwner);
    Deno.openSync(path, { append: true, create: true, mode: LOG_MODE }).close();
  } catch (error) {
    if (!isSystemError(error) || error.code !== "ENOSPC") throw fileError("write", path, error);
  }
}

export class LogWriter {
  readonly #path: string;
  readonly #maxBytes: number;
  readonly #user: Account | undefined;
  readonly #queue = new WriteQueue();
  #userLog: UserLog | undefined;
  #checkedAt = -Infinity;
  #lostBytes = 0;
  #isMidLine = false;

  /** `user` is the service's, where root runs it for someone else. */
  constructor(path: string, maxBytes: number = MAX_LOG_BYTES, user?: Account) {
    this.#path = path;
    this.#maxBytes = maxBytes;
    this.#user = user;
  }

  /** Writes a line of the supervisor's own. */
  note(message: string): void {
    this.write(this.#line(message));
  }

  /** What does not fit on the disk is dropped, and counted for when there is room again. */
  write(bytes: Uint8Array): void | Promise<void> {
    const userLog = this.#findUserLog();
    if (!userLog) return this.#writeDirectly(bytes);
    if (this.#lostBytes > 0) {
      const [line, lostBytes] = [this.#lossLine(), this.#lostBytes];
      this.#lostBytes = 0;
      this.#enqueue(userLog, line, lostBytes);
    }
    this.#enqueue(userLog, bytes, bytes.length);
    return this.#queue.finished;
  }

  /** Resolves once all that was written is in the file. */
  async flush(): Promise<void> {
    await this.#queue.finished;
    await this.#userLog?.close();
  }

  #findUserLog(): UserLog | undefined {
    if (this.#user && !this.#userLog && performance.now() > this.#checkedAt + RECHECK_MS) {
      this.#checkedAt = performance.now();
      if (canRedirect(this.#user, this.#path)) {
        this.#userLog = new UserLog(this.#user, this.#path, this.#maxBytes);
      }
    }
    return this.#userLog;
  }

  /** `worthBytes` is how much of the program's output is lost if this is. */
  #enqueue(userLog: UserLog, bytes: Uint8Array, worthBytes: number): void {
    const endsLine = this.#isMidLine;
    this.#isMidLine = bytes.at(-1) !== NEWLINE;
    const isQueued = this.#queue.add(bytes, async (copy) => {
      if (!await userLog.append(copy, endsLine)) this.#lostBytes += worthBytes;
    });
    if (!isQueued) this.#lostBytes += worthBytes;
  }

  #writeDirectly(bytes: Uint8Array): void {
    const isWritten = attempt(() => {
      if (this.#lostBytes > 0) {
        this.#append(this.#lossLine());
        this.#lostBytes = 0;
      }
      this.#append(bytes);
      return true;
    });
    if (isWritten) return;
    this.#lostBytes += bytes.length;
    attempt(() => makeFolder(dirname(this.#path)));
  }

  #lossLine(): Uint8Array {
    return this.#line(`${this.#lostBytes} bytes of output could not be written`);
  }

  #line(message: string): Uint8Array {
    const lineBreak = this.#isMidLine ? "\n" : "";
    // A `Date` would load the time zones, and keep them in memory.
    const time = Temporal.Now.instant().toString({ smallestUnit: "millisecond" });
    return encoder.encode(`${lineBreak}[${time}] serviceman: ${message}\n`);
  }

  /** The file is opened for each write, so it may be moved or deleted at any time. */
  #append(bytes: Uint8Array): void {
    let rest: Uint8Array;
    {
      using file = Deno.openSync(this.#path, { append: true, create: true, mode: LOG_MODE });
      const { size, isFile } = file.statSync();
      const isFull = isFile && size > 0 && size + bytes.length > this.#maxBytes;
      // The line that is under way ends in the old file.
      const end = !isFull ? bytes.length : this.#isMidLine ? bytes.indexOf(NEWLINE) + 1 : 0;
      writeAllSync(file, bytes.subarray(0, end));
      this.#isMidLine = bytes.at(-1) !== NEWLINE;
      if (!isFull) return;
      rest = bytes.subarray(end);
    }
    this.#rotate();
    Deno.writeFileSync(this.#path, rest, { append: true, mode: LOG_MODE });
  }

  #rotate(): void {
    for (let age = OLD_LOGS; age > 0; age--) {
      const newer = age === 1 ? this.#path : `${this.#path}.${age - 1}`;
      attempt(() => Deno.renameSync(newer, `${this.#path}.${age}`));
    }
  }
}
