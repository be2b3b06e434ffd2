// Reading the end of a log, and what is added to it later.
import { delay } from "@std/async/delay";
import { fileError } from "../error.ts";
import type { Account, Who } from "../os/account.ts";
import { actingUser, refusedTo, scriptAs } from "../os/as_user.ts";
import { attempt, statIfReadable } from "../os/files.ts";
import { spawn } from "../os/host.ts";
import { commandError } from "../os/step.ts";

const CHUNK_BYTES = 64 * 1024;
const NEWLINE = 0x0a;
const FOLLOW_POLL_MS = 200;
const RECENT_LINES = 20;
const RECENT_BYTES = 8192;

/** The last $2 lines of the log $1 and its rotated files. With $3, what is added to it too. */
const TAIL = `is_fit() { [ -f "$1" ] && [ -r "$1" ]; }
if [ -e "$1" ] || [ -h "$1" ]; then is_fit "$1" || exit 1; fi
if [ -n "$3" ]; then exec tail -n "$2" -F "$1"; fi
for file in "$1.3" "$1.2" "$1.1" "$1"; do
  if is_fit "$file"; then tail -n "$2" "$file"; fi
done | tail -n "$2"`;
const TAIL_BYTES = `[ -f "$1" ] && tail -c "$2" "$1" | tail -n ${RECENT_LINES}`;

export interface TailOptions {
  lines: number;
  follow?: boolean;
  signal?: AbortSignal;
  /** The service's user, with whose rights a log is read where that user can write. */
  who?: Who;
}

function readAt(file: Deno.FsFile, offset: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  file.seekSync(offset, Deno.SeekMode.Start);
  return bytes.subarray(0, file.readSync(bytes) ?? 0);
}

/** Where the last lines start, and how many of them the file lacks. It is read backwards. */
function findLastLines(file: Deno.FsFile, lines: number): { offset: number; lacking: number } {
  const { size } = file.statSync();
  if (lines === 0 || size === 0) return { offset: size, lacking: lines };
  // The last byte belongs to the last line, even if it is a line break.
  for (let end = size - 1; end > 0; end -= CHUNK_BYTES) {
    const start = Math.max(end - CHUNK_BYTES, 0);
    const chunk = readAt(file, start, end - start);
    for (let index = chunk.length - 1; index >= 0; index--) {
      if (chunk[index] === NEWLINE && --lines === 0) {
        return { offset: start + index + 1, lacking: 0 };
      }
    }
  }
  return { offset: 0, lacking: lines - 1 };
}

function open(path: string): Deno.FsFile | undefined {
  try {
    return Deno.openSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw fileError("read", path, error);
  }
}

/** The last lines of the rotated files `PATH.1`, `PATH.2` and so on, oldest first. */
function* tailRotated(path: string, lines: number, who?: Who, age = 1): Generator<Uint8Array> {
  using file = lines > 0 && !actingUser(who, `${path}.${age}`) ? open(`${path}.${age}`) : undefined;
  if (!file) return;
  let { offset, lacking } = findLastLines(file, lines);
  yield* tailRotated(path, lacking, who, age + 1);
  for (let chunk; (chunk = readAt(file, offset, CHUNK_BYTES)).length > 0; offset += chunk.length) {
    yield chunk;
  }
}

async function* tailAsUser(
  user: Account,
  path: string,
  { lines, follow, signal }: TailOptions,
): AsyncGenerator<Uint8Array> {
  const args = [path, `${Math.min(lines, 2 ** 31 - 1)}`, follow ? "follow" : ""];
  const options = { stdin: "null", stdout: "piped", stderr: "null", signal } as const;
  await using child = scriptAs(user, TAIL, args, options).spawn();
  yield* child.stdout;
  if ((await child.status).code !== 1) return;
  throw refusedTo(user, "read", path, "it is closed to that user, or no plain file");
}

/** Follows the name, not the file, so it carries on after a rotation. */
export async function* tailFile(
  path: string,
  options: TailOptions,
): AsyncGenerator<Uint8Array> {
  const { lines, follow, signal, who } = options;
  const user = actingUser(who, path);
  if (user) return yield* tailAsUser(user, path, options);
  let file = open(path);
  try {
    let { offset, lacking } = file ? findLastLines(file, lines) : { offset: 0, lacking: lines };
    yield* tailRotated(path, lacking, who);
    while (!signal?.aborted) {
      // Asked before the read, so that nothing is written to the old file after its last one.
      const isReplaced = follow && statIfReadable(path)?.ino !== file?.statSync().ino;
      const chunk = file && readAt(file, offset, CHUNK_BYTES);
      if (chunk?.length) {
        offset += chunk.length;
        yield chunk;
      } else if (!follow) {
        return;
      } else if (isReplaced || (file?.statSync().size ?? 0) < offset) {
        file?.close();
        [file, offset] = [open(path), 0];
      } else {
        await delay(FOLLOW_POLL_MS, { signal }).catch(() => {});
      }
    }
  } finally {
    file?.close();
  }
}

/** For a service whose manager keeps the log. */
export async function* tailCommand(
  command: readonly string[],
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  await using child = spawn(command, { stdout: "piped", stderr: "piped", signal });
  const stderr = child.stderr.text();
  yield* child.stdout;
  const { code } = await child.status;
  const result = { code, stdout: "", stderr: await stderr };
  if (code !== 0 && !signal.aborted) throw commandError(command, result);
}

/** The last few lines that were added to a log since it had a given size. */
export function linesSince(path: string, oldSize: number, who?: Who): string {
  const user = actingUser(who, path);
  if (user) {
    const size = statIfReadable(path)?.size ?? 0;
    const addedBytes = Math.min(size < oldSize ? size : size - oldSize, RECENT_BYTES);
    const { stdout } = scriptAs(user, TAIL_BYTES, [path, `${addedBytes}`]).outputSync();
    return new TextDecoder().decode(stdout).trimEnd();
  }
  return attempt(() => {
    using file = Deno.openSync(path);
    const { size } = file.statSync();
    const start = Math.max(
      findLastLines(file, RECENT_LINES).offset,
      size < oldSize ? 0 : oldSize,
      size - RECENT_BYTES,
    );
    return new TextDecoder().decode(readAt(file, start, size - start)).trimEnd();
  }) ?? "";
}
