// Converting ordinary records from bytes to bytes, without making a string of any field.
//
// A transcoder knows only the common cases. It declines a record that needs more thought (a
// comment, a formula, a line break in a field, a misplaced quote, a bad byte), and leaves that one
// to the parser and the formatter, which hold all the rules. Property tests keep both ways equal.
import type { Table } from "../parse/table.ts";
import { endOfLine } from "../parse/whole_lines.ts";
import type { OutputBuffer } from "./output_buffer.ts";

export const DECLINED = -1;

const LF = 0x0a;
const CR = 0x0d;

export interface Transcoder {
  /** The most that it can write for one record of this many bytes. */
  maxOutput(inputBytes: number): number;
  /**
   * Writes the record at `start`, and gives the position of its line break, or else `DECLINED`.
   * The input ends with a line break, so no loop has to look for its end.
   * With `seeksErrors`, it declines a record that has a field such as `#REF!`.
   */
  copyRecord(input: Uint8Array, start: number, seeksErrors: boolean): number;
}

/** Whether a transcoder can tell these delimiters and comment marks by one byte. */
export function areSingleBytes(...characters: (string | false)[]): boolean {
  return characters.every((character) =>
    character === false || (character.length === 1 && character < "\x80")
  );
}

/** Transcodes a block's records from `start` on, and gives the position of the first that it left. */
function transcodeRecords(
  block: Uint8Array,
  start: number,
  transcoder: Transcoder,
  output: OutputBuffer,
  { parser, notices }: Table,
): number {
  const last = block[block.length - 1];
  if (last !== LF && last !== CR) return start;
  const room = transcoder.maxOutput(block.length - start);
  if (!output.reserve(room)) return start;

  const fullAt = output.bytes.length - room;
  const { seeksErrors } = notices;
  let at = start;
  let records = 0;
  for (; at < block.length; records++) {
    if (output.length > fullAt) output.flush();
    const written = output.length;
    const end = transcoder.copyRecord(block, at, seeksErrors);
    if (end === DECLINED) {
      output.length = written;
      break;
    }
    at = block[end] === CR && end + 1 < block.length && block[end + 1] === LF ? end + 2 : end + 1;
  }
  parser.skipRecords(records);
  return at;
}

/**
 * Sends each record of a table through the transcoder, once there is one, or else to the parser.
 */
export async function transcodeTable(
  table: Table,
  output: OutputBuffer,
  currentTranscoder: () => Transcoder | undefined,
): Promise<void> {
  for await (const block of table.blocks) {
    // Where line after line is declined, ever more are handed to the parser at once.
    for (let at = 0, skip = 0; at < block.length;) {
      const start = at;
      const transcoder = currentTranscoder();
      if (transcoder && table.mayBypassParser()) {
        at = transcodeRecords(block, at, transcoder, output, table);
        if (at === block.length) break;
      }
      skip = at > start ? 0 : skip * 2 + 1;
      const end = endOfLine(block, at + skip);
      table.parser.push(block.subarray(at, end));
      at = end;
    }
    output.flush();
  }
}
