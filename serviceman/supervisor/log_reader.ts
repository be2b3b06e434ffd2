// Reading the end of a log, and what is added to it later.
import { delay } from "@std/async/delay";
import { fileError } from "../error.ts";
import { attempt, stat } from "../os/files.ts";
import { spawn } from "../os/host.ts";
import { commandError } from "../os/step.ts";

const CHUNK_BYTES = 64 * 1024;
const NEWLINE = 0x0a;
const FOLLOW_POLL_MS = 200;

export interface TailOptions {
  lines: number;
  follow?: boolean;
  signal?: AbortSignal;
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
function* tailRotated(path: string, lines: number, age = 1): Generator<Uint8Array> {
  using file = lines > 0 ? open(`${path}.${age}`) : undefined;
  if (!file) return;
  let { offset, lacking } = findLastLines(file, lines);
  yield* tailRotated(path, lacking, age + 1);
  for (let chunk; (chunk = readAt(file, offset, CHUNK_BYTES)).length > 0; offset += chunk.length) {
    yield chunk;
  }
}

/** Follows the name, not the file, so it carries on after a rotation. */
export async function* tailFile(
  path: string,
  { lines, follow, signal }: TailOptions,
): AsyncGenerator<Uint8Array> {
  let file = open(path);
  try {
    let { offset, lacking } = file ? findLastLines(file, lines) : { offset: 0, lacking: lines };
    yield* tailRotated(path, lacking);
    while (!signal?.aborted) {
      // Asked before the read, so that nothing is written to the old file after its last one.
      const isReplaced = follow && stat(path)?.ino !== file?.statSync().ino;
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
export function linesSince(path: string, oldSize: number): string {
  return attempt(() => {
    using file = Deno.openSync(path);
    const { size } = file.statSync();
    const start = Math.max(
      findLastLines(file, 20).offset,
      size < oldSize ? 0 : oldSize,
      size - 8192,
    );
    return new TextDecoder().decode(readAt(file, start, size - start)).trimEnd();
  }) ?? "";
}
