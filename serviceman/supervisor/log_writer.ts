// The supervisor's log: appended to, rotated by size, and never a reason to fail.
import { writeAllSync } from "../../internal/output.ts";
import { dirname } from "../../internal/path.ts";
import { fileError, isSystemError } from "../error.ts";
import { attempt, makeFolder } from "../os/files.ts";

const LOG_MODE = 0o640;
export const MAX_LOG_BYTES = 10 * 1024 * 1024;
export const OLD_LOGS = 3;

const NEWLINE = 0x0a;
const encoder = new TextEncoder();

/** Never empties a log. One that cannot be written is an error, but a full disk may empty again. */
export function createLog(path: string, folderOwner?: number): void {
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
  #lostBytes = 0;
  #isMidLine = false;

  constructor(path: string, maxBytes: number = MAX_LOG_BYTES) {
    this.#path = path;
    this.#maxBytes = maxBytes;
  }

  /** Writes a line of the supervisor's own. */
  note(message: string): void {
    this.write(this.#line(message));
  }

  /** What does not fit on the disk is dropped, and counted for when there is room again. */
  write(bytes: Uint8Array): void {
    const isWritten = attempt(() => {
      if (this.#lostBytes > 0) {
        this.#append(this.#line(`${this.#lostBytes} bytes of output could not be written`));
        this.#lostBytes = 0;
      }
      this.#append(bytes);
      return true;
    });
    if (isWritten) return;
    this.#lostBytes += bytes.length;
    attempt(() => makeFolder(dirname(this.#path)));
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
