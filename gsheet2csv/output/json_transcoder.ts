// From CSV to JSON objects, byte by byte. See `transcode.ts`.
import { ERROR_LEADS, startsErrorValue } from "./error_bytes.ts";
import type { OutputBuffer } from "./output_buffer.ts";
import { DECLINED, type Transcoder } from "./transcode.ts";
import { wideCharacterLength } from "./utf8.ts";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const LF = 0x0a;
const CR = 0x0d;
/** Keys are copied this many bytes at a time, so a copy may run a little past its end. */
const WORD = 4;

export class JsonTranscoder implements Transcoder {
  readonly #output: OutputBuffer;
  readonly #view: DataView;
  readonly #delimiter: number;
  readonly #comment: number;
  /** For each byte, 1 if it cannot simply be copied from a field without quotes. */
  readonly #stops = new Uint8Array(256);
  /** For each byte, 1 if an error value may start with it. */
  readonly #errorLeads = new Uint8Array(256);
  /** The text around the values, as words: one piece before each column, and one after the last. */
  readonly #words: Int32Array;
  /** For each piece, the index of its first word and its length in bytes. */
  readonly #firstWords: Int32Array;
  readonly #lengths: Int32Array;

  /** `pieces` is an object's text without its values, such as `{"a":"`, `","b":"` and `"}`. */
  constructor(
    { delimiter, comment }: { delimiter: string; comment: string | false },
    pieces: string[],
    output: OutputBuffer,
  ) {
    this.#output = output;
    this.#view = new DataView(output.bytes.buffer);
    this.#delimiter = delimiter.charCodeAt(0);
    this.#comment = comment ? comment.charCodeAt(0) : -1;
    this.#stops.fill(1, 0, 0x20).fill(1, 0x80);
    for (const byte of [QUOTE, BACKSLASH, this.#delimiter]) this.#stops[byte] = 1;
    for (const byte of ERROR_LEADS) this.#errorLeads[byte] = 1;

    const encoder = new TextEncoder();
    const words: number[] = [];
    this.#firstWords = new Int32Array(pieces.length);
    this.#lengths = new Int32Array(pieces.length);
    for (const [index, piece] of pieces.entries()) {
      const padded = new DataView(encoder.encode(piece + "\0".repeat(WORD)).buffer);
      const length = this.#lengths[index] = padded.byteLength - WORD;
      this.#firstWords[index] = words.length;
      for (let at = 0; at < length; at += WORD) words.push(padded.getInt32(at, true));
    }
    this.#words = Int32Array.from(words);
  }

  maxOutput(inputBytes: number): number {
    // At worst, each byte is escaped with a backslash.
    return inputBytes * 2 + this.#words.length * WORD;
  }

  copyRecord(input: Uint8Array, start: number, seeksErrors: boolean): number {
    const stops = this.#stops;
    const errorLeads = this.#errorLeads;
    const delimiter = this.#delimiter;
    const output = this.#output;
    const bytes = output.bytes;
    const width = this.#lengths.length - 1;
    if (input[input[start] === QUOTE ? start + 1 : start] === this.#comment) return DECLINED;

    let written = output.length;
    let at = start;
    let column = 0;
    let valueBytes = 0;
    for (;;) {
      const valueStart = written = this.#copyPiece(column, written);
      const isQuoted = input[at] === QUOTE;
      if (isQuoted) at++;
      if (seeksErrors && errorLeads[input[at]!] === 1 && startsErrorValue(input, at)) {
        return DECLINED;
      }
      let byte: number;
      for (;;) {
        // Nearly all bytes pass through this loop. `| 0` spares the compiler a check for overflow.
        while (stops[byte = input[at]!] === 0) {
          bytes[written] = byte;
          at = at + 1 | 0;
          written = written + 1 | 0;
        }
        if (!isQuoted && (byte === delimiter || byte === LF || byte === CR)) break;
        if (byte === QUOTE && isQuoted && (byte = input[++at]!) !== QUOTE) break;
        if (byte >= 0x80) {
          const end = at + wideCharacterLength(input, at);
          if (end === at) return DECLINED;
          while (at < end) bytes[written++] = input[at++]!;
          continue;
        }
        if (byte < 0x20) return DECLINED;
        if (byte === QUOTE || byte === BACKSLASH) bytes[written++] = BACKSLASH;
        bytes[written++] = byte;
        at++;
      }
      valueBytes += written - valueStart;
      if (++column === width || byte !== delimiter) break;
      at++;
    }

    // An export pads each row with empty cells, up to the widest.
    while (input[at] === delimiter) at++;
    if (input[at] !== LF && input[at] !== CR) return DECLINED;
    // A row of empty cells, or of one cell, may be only a spacer.
    if (valueBytes === 0 || (column === 1 && width > 1)) return DECLINED;
    for (; column <= width; column++) written = this.#copyPiece(column, written);
    output.length = written;
    return at;
  }

  /** Writes a piece at `start`, and gives the position after it. */
  #copyPiece(index: number, start: number): number {
    const view = this.#view;
    const words = this.#words;
    const end = start + this.#lengths[index]! | 0;
    for (let at = start, word = this.#firstWords[index]!; at < end; at = at + WORD | 0) {
      view.setInt32(at, words[word++]!, true);
    }
    return end;
  }
}
