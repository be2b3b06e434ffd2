import { concat } from "@std/bytes/concat";
import type { Chunks } from "../bytes/chunks.ts";

const LF = 0x0a;
const CR = 0x0d;

function isLineBreak(byte: number): boolean {
  return byte === LF || byte === CR;
}

/** The position after the line that holds `from`, its line break included. */
export function endOfLine(bytes: Uint8Array, from: number): number {
  let at = from;
  while (at < bytes.length && !isLineBreak(bytes[at]!)) at++;
  return Math.min(at + (bytes[at] === CR && bytes[at + 1] === LF ? 2 : 1), bytes.length);
}

/** Drops what follows the last line break. */
export function withoutLastLine(text: string): string {
  return text.slice(0, Math.max(text.lastIndexOf("\n"), text.lastIndexOf("\r")) + 1);
}

/**
 * Regroups UTF-8 into blocks that end where a line ends, so that no later step meets half a
 * character or half a CRLF. `checkLength` hears the length of each line that spans chunks, as it
 * grows, and may throw.
 */
export async function* wholeLines(chunks: Chunks, checkLength: (bytes: number) => void): Chunks {
  let held: Uint8Array[] = [];
  let heldLength = 0;
  let holdsCr = false;

  function hold(piece: Uint8Array): void {
    checkLength(heldLength += piece.length);
    held.push(piece.slice());
  }

  function release(): Uint8Array {
    const line = concat(held);
    [held, heldLength] = [[], 0];
    return line;
  }

  for await (let chunk of chunks) {
    // A CR at the end of a chunk waits for the next, which may start with its LF.
    if (holdsCr) chunk = concat([Uint8Array.of(CR), chunk]);
    holdsCr = chunk.at(-1) === CR;
    if (holdsCr) chunk = chunk.subarray(0, -1);

    const end = chunk.findLastIndex(isLineBreak) + 1;
    const start = end > 0 && heldLength > 0 ? endOfLine(chunk, 0) : 0;
    if (start > 0) {
      hold(chunk.subarray(0, start));
      yield release();
    }
    if (start < end) yield chunk.subarray(start, end);
    if (end < chunk.length) hold(chunk.subarray(end));
  }
  if (holdsCr) hold(Uint8Array.of(CR));
  if (heldLength > 0) yield release();
}
