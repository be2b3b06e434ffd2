// From CSV to CSV or TSV, byte by byte. See `transcode.ts`.
import type { FormatOptions } from "../options.ts";
import { startsErrorValue } from "./error_bytes.ts";
import type { OutputBuffer } from "./output_buffer.ts";
import { DECLINED, type Transcoder } from "./transcode.ts";
import { wideCharacterLength } from "./utf8.ts";

const QUOTE = 0x22;
const LF = 0x0a;
const CR = 0x0d;
const HASH = 0x23;

// A byte's entry in the table has the byte to write for it in its low 8 bits, then these flags.
/** It cannot simply be copied, wherever it stands. */
const SPECIAL = 1 << 8;
/** It is outside ASCII and starts no white space, so its character only has to be valid. */
const PLAIN_LEAD = 1 << 9;

// Some bytes matter only after certain others. The second flag of a pair is one bit above the first.
const DELIMITER = 1 << 10;
/** As a field's first byte, it may call for quotes, or start a formula or `#REF!`. */
const RISKY_START = DELIMITER << 1;
/** The `g.` of `Loading...` and the `r:` of `Err:502`, which are rare in other text. */
const G = 1 << 12;
const DOT = G << 1;
const R = 1 << 14;
const COLON = R << 1;
const FIRST_OF_PAIR = DELIMITER | G | R;
const ERROR_FLAGS = { "#": RISKY_START, "g": G, ".": DOT, "r": R, ":": COLON };

/** The flags that stop the copying at a field's first byte. */
const STOPS_AT_START = SPECIAL | RISKY_START;

function hasAny(entry: number, flags: number): boolean {
  return (entry & flags) !== 0;
}

/**
 * The flags that stop the copying at the byte after this one. The shift turns the first flag of a
 * pair into the second without a branch, which the processor could not predict.
 */
function stopsAfter(entry: number): number {
  return SPECIAL | (entry & FIRST_OF_PAIR) << 1;
}

/** White space, and the start of `\.`. */
const RISKY_STARTS = "\t\v\f \\";
const FORMULA_STARTS = "=+-@";
/** The first two bytes of all white space outside ASCII (and of a few other characters). */
const WIDE_SPACE_STARTS = new Set([0xc285, 0xc2a0, 0xe19a, 0xe280, 0xe281, 0xe380, 0xefbb]);

export class CsvTranscoder implements Transcoder {
  readonly #table = new Int32Array(256);
  readonly #output: OutputBuffer;
  readonly #from: number;
  readonly #to: number;
  readonly #comment: number;
  readonly #crlf: boolean;

  constructor(inputDelimiter: string, format: Required<FormatOptions>, output: OutputBuffer) {
    this.#output = output;
    this.#from = inputDelimiter.charCodeAt(0);
    this.#to = format.delimiter.charCodeAt(0);
    this.#comment = format.comment ? format.comment.charCodeAt(0) : -1;
    this.#crlf = format.crlf;

    const riskyStarts = RISKY_STARTS + (format.escapeFormulas ? FORMULA_STARTS : "");
    for (let byte = 0; byte < 256; byte++) {
      const isSpecial = byte >= 0x80 || [QUOTE, LF, CR, this.#to].includes(byte);
      const isRisky = riskyStarts.includes(String.fromCharCode(byte));
      this.#table[byte] = byte | (isSpecial ? SPECIAL : 0) | (isRisky ? RISKY_START : 0);
    }
    const spaceLeads = [...WIDE_SPACE_STARTS].map((start) => start >> 8);
    for (let byte = 0x80; byte < 256; byte++) {
      if (!spaceLeads.includes(byte)) this.#table[byte]! |= PLAIN_LEAD;
    }
    for (const [mark, flag] of Object.entries(ERROR_FLAGS)) {
      this.#table[mark.charCodeAt(0)]! |= flag;
    }
    this.#table[this.#from] = this.#to | DELIMITER;
  }

  maxOutput(inputBytes: number): number {
    // At worst, `x⏎` becomes `"x"␍⏎`.
    return inputBytes * 3;
  }

  copyRecord(input: Uint8Array, start: number, seeksErrors: boolean): number {
    const table = this.#table;
    const output = this.#output;
    const bytes = output.bytes;
    if (input[input[start] === QUOTE ? start + 1 : start] === this.#comment) return DECLINED;

    const firstWritten = output.length;
    let written = firstWritten;
    let at = start;
    // From here to `at`, each byte was copied as it is, so the copy can be taken back.
    let runStart = start;
    for (;;) {
      // Nearly all bytes pass through this loop.
      for (let stops = STOPS_AT_START;;) {
        const entry = table[input[at]!]!;
        if (hasAny(entry, stops)) break;
        bytes[written] = entry;
        // `| 0` spares the compiler a check for overflow.
        at = at + 1 | 0;
        written = written + 1 | 0;
        // Two bytes a turn halve what the loop itself costs.
        const next = table[input[at]!]!;
        if (hasAny(next, stopsAfter(entry))) break;
        bytes[written] = next;
        at = at + 1 | 0;
        written = written + 1 | 0;
        stops = stopsAfter(next);
      }
      if (input[at] === LF || input[at] === CR) break;

      if (hasAny(table[input[at]!]!, PLAIN_LEAD)) {
        const end = at + wideCharacterLength(input, at);
        if (end === at) return DECLINED;
        while (at < end) bytes[written++] = input[at++]!;
        continue;
      }

      // This field needs a closer look, from its start.
      for (; at > runStart && input[at - 1] !== this.#from; at--) written--;
      output.length = written;
      at = this.#copyField(input, at, seeksErrors);
      if (at === DECLINED) return DECLINED;
      written = output.length;
      if (input[at] === LF || input[at] === CR) break;
      if (input[at++] !== this.#from) return DECLINED;
      bytes[written++] = this.#to;
      runStart = at;
    }

    // A blank line, or a lone empty field.
    if (written === firstWritten) return DECLINED;
    if (this.#crlf) bytes[written++] = CR;
    bytes[written++] = LF;
    output.length = written;
    return at;
  }

  /** Copies one field, in quotes if it needs them, and gives the position after it. */
  #copyField(input: Uint8Array, start: number, seeksErrors: boolean): number {
    const table = this.#table;
    const bytes = this.#output.bytes;
    const firstWritten = this.#output.length;
    const isQuoted = input[start] === QUOTE;
    let at = isQuoted ? start + 1 : start;
    if (this.#startsRiskily(input, at, seeksErrors)) return DECLINED;

    let written = firstWritten;
    let needsQuotes = false;
    for (;;) {
      const byte = input[at]!;
      if (!hasAny(table[byte]!, SPECIAL | DELIMITER)) {
        bytes[written++] = input[at++]!;
      } else if (byte === QUOTE) {
        if (!isQuoted) return DECLINED;
        if (input[++at] !== QUOTE) break;
        bytes[written++] = QUOTE;
        bytes[written++] = input[at++]!;
        needsQuotes = true;
      } else if (byte >= 0x80) {
        const end = at + wideCharacterLength(input, at);
        if (end === at) return DECLINED;
        while (at < end) bytes[written++] = input[at++]!;
      } else if (byte === LF || byte === CR) {
        if (isQuoted) return DECLINED;
        break;
      } else {
        if (byte === this.#from && !isQuoted) break;
        if (byte === this.#to) needsQuotes = true;
        bytes[written++] = input[at++]!;
      }
    }

    if (needsQuotes) {
      for (let moved = written; moved > firstWritten; moved--) bytes[moved] = bytes[moved - 1]!;
      bytes[firstWritten] = bytes[written + 1] = QUOTE;
      written += 2;
    }
    this.#output.length = written;
    return at;
  }

  #startsRiskily(input: Uint8Array, at: number, seeksErrors: boolean): boolean {
    const first = input[at]!;
    if (first >= 0x80) return WIDE_SPACE_STARTS.has(first << 8 | input[at + 1]!);
    if (seeksErrors && startsErrorValue(input, at)) return true;
    // Inside quotes, the input's delimiter is text, and may be white space.
    return first === this.#from || (first !== HASH && hasAny(this.#table[first]!, RISKY_START));
  }
}
