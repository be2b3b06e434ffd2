import { concat } from "@std/bytes/concat";

/** Bytes in pieces. A piece may be overwritten once the next is asked for: copy what you keep. */
export type Chunks = AsyncGenerator<Uint8Array, void>;

/** Reads a stream until it ends or the signal fires, even in the middle of a read. */
export async function* readStream<T>(
  stream: ReadableStream<T>,
  signal: AbortSignal | undefined,
): AsyncGenerator<T, void> {
  const reader = stream.getReader();
  // A stream that has failed refuses to be cancelled, and a stalled one may never answer.
  const cancel = (): void => void reader.cancel(signal?.reason).catch(() => {});
  signal?.addEventListener("abort", cancel);
  try {
    for (;;) {
      signal?.throwIfAborted();
      const { done, value } = await reader.read();
      signal?.throwIfAborted();
      if (done) return;
      yield value;
    }
  } finally {
    signal?.removeEventListener("abort", cancel);
    cancel();
  }
}

/** Turns pieces of text into UTF-8, and lets bytes through. */
export async function* toBytes(
  pieces: AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>,
): Chunks {
  const encoder = new TextEncoder();
  let halfCharacter = "";
  for await (const piece of pieces) {
    if (typeof piece !== "string") {
      // A Node Buffer's `slice` does not copy, so it must not travel further.
      yield new Uint8Array(piece.buffer, piece.byteOffset, piece.byteLength);
      continue;
    }
    const text = halfCharacter + piece;
    halfCharacter = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
    yield encoder.encode(text.slice(0, text.length - halfCharacter.length));
  }
  if (halfCharacter) yield encoder.encode(halfCharacter);
}

/** Reads ahead until `size` bytes or all of them are there. `start` may be longer than `size`. */
export async function readStart(chunks: Chunks, size: number): Promise<Uint8Array> {
  const pieces: Uint8Array[] = [];
  for (let length = 0; length < size;) {
    const { done, value } = await chunks.next();
    if (done) break;
    length += value.length;
    pieces.push(length < size ? value.slice() : value);
  }
  return pieces.length === 1 ? pieces[0]! : concat(pieces);
}

/** Reads up to `size` bytes, and closes the source. */
export async function readAtMost(chunks: Chunks, size: number): Promise<Uint8Array> {
  const start = await readStart(chunks, size);
  const bytes = start.length < size ? start : start.slice(0, size);
  await chunks.return();
  return bytes;
}

/** Puts bytes that were read ahead back in front, and cuts all to at most `size` bytes. */
export async function* resume(start: Uint8Array, rest: Chunks, size: number): Chunks {
  try {
    for (let chunk: Uint8Array | void = start; chunk; chunk = (await rest.next()).value) {
      for (let at = 0; at < chunk.length; at += size) yield chunk.subarray(at, at + size);
    }
  } finally {
    await rest.return();
  }
}

/** Reads at least `size` bytes ahead, and puts them back. Closing `chunks` closes the source. */
export async function peek(
  source: Chunks,
  size: number,
): Promise<{ start: Uint8Array; chunks: Chunks }> {
  const start = await readStart(source, size);
  async function* all(): Chunks {
    try {
      yield new Uint8Array();
      yield start;
      yield* source;
    } finally {
      await source.return();
    }
  }
  const chunks = all();
  // A generator that has not started would skip its `finally`.
  await chunks.next();
  return { start, chunks };
}

/** Regroups bytes into blocks of exactly `size`. The last is shorter, and may be empty. */
export async function* fixedBlocks(
  chunks: AsyncIterable<Uint8Array>,
  size: number,
): AsyncGenerator<Uint8Array<ArrayBuffer>, void> {
  const block = new Uint8Array(size);
  let filled = 0;
  for await (let chunk of chunks) {
    while (filled + chunk.length >= size) {
      block.set(chunk.subarray(0, size - filled), filled);
      chunk = chunk.subarray(size - filled);
      filled = 0;
      yield block;
    }
    block.set(chunk, filled);
    filled += chunk.length;
  }
  yield block.subarray(0, filled);
}
