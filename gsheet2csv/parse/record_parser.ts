import { concat } from "@std/bytes/concat";
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import type { CommentStyle } from "../options.ts";
import { decodeValidStart } from "./encoding.ts";
import { withoutLastLine } from "./whole_lines.ts";

export interface Dialect {
  delimiter: string;
  comment: string | false;
  style: CommentStyle;
}

/** A record's fields, with where it starts. `row` counts blank lines, as a spreadsheet does. */
export type RecordHandler = (fields: string[], row: number, line: number) => void;

interface ParserContext {
  /** What errors call the input, and its encoding. */
  file?: string;
  encoding?: string;
  /** Hears of each line that holds no record: a blank one, or a comment in rfc style. */
  onSkippedLine?: (text: string, line: number) => void;
  /** Sees each block of text before its records are given. */
  onText?: (text: string) => void;
}

const MAX_RECORD_BYTES = 64 * 2 ** 20;

const QUOTE = 0x22;
const LF = 0x0a;
const CR = 0x0d;
const UNCLOSED = -1;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const strictUtf8 = (): TextDecoder => new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Like `indexOf`, but what is absent lies at the end, so that positions can be compared. */
function find(text: string, wanted: string, from: number): number {
  const at = text.indexOf(wanted, from);
  return at < 0 ? text.length : at;
}

/** Whether a record is a comment in a sheet: a marked first field, and nothing else. */
export function isComment(fields: readonly string[], comment: string | false): boolean {
  return comment !== false && fields.length > 0 && fields[0]!.startsWith(comment) &&
    fields.every((field, index) => index === 0 || field === "");
}

/**
 * Splits blocks of whole lines into records. Since a block ends with a line, all that can be left
 * open between blocks is a quoted field.
 */
export class RecordParser {
  /** The line and the row that come next. */
  line = 1;
  row = 1;

  readonly #dialect: Dialect;
  readonly #onRecord: RecordHandler;
  readonly #context: ParserContext;

  /** The record whose quoted field is open: its finished fields, first line and size so far. */
  #open: { fields: string[]; line: number; bytes: number } | undefined;
  /** That field's text from earlier blocks. As UTF-8, it takes half the memory of a string. */
  readonly #heldPieces: Uint8Array[] = [];
  /** The line of the last opening quote. */
  #quoteLine = 0;

  constructor(
    dialect: Dialect,
    onRecord: RecordHandler,
    context: ParserContext = {},
  ) {
    this.#dialect = dialect;
    this.#onRecord = onRecord;
    this.#context = context;
  }

  get isBetweenRecords(): boolean {
    return this.#open === undefined;
  }

  /** Parses whole lines of UTF-8. */
  push(block: Uint8Array): void {
    // Strict decoding takes twice as long, so it only confirms a suspicion.
    const text = decoder.decode(block);
    if (text.includes("\ufffd")) this.#refuseInvalidBytes(block);
    this.pushText(text);
  }

  /** Parses whole lines of text. */
  pushText(text: string): void {
    const { delimiter, comment, style } = this.#dialect;
    this.#context.onText?.(text);
    const droppedLineMark = style === "rfc" && comment;
    // Each of these is searched for again only once it is passed, so no text is searched twice.
    let nextDelimiter = -1;
    let nextLf = -1;
    let nextCr = -1;

    for (let at = 0; at < text.length;) {
      const start = at;
      const resumed = this.#open;
      const fields = resumed?.fields ?? [];
      const line = resumed?.line ?? this.line;
      if (nextLf < at) nextLf = find(text, "\n", at);
      if (nextCr < at) nextCr = find(text, "\r", at);
      let lineEnd = Math.min(nextLf, nextCr);
      let inQuotes = resumed !== undefined;
      const isRecord = inQuotes ||
        (at < lineEnd && !(droppedLineMark && text.startsWith(droppedLineMark, at)));

      // One turn for each field.
      while (isRecord) {
        if (inQuotes || (at < lineEnd && text.charCodeAt(at) === QUOTE)) {
          if (!inQuotes) this.#quoteLine = this.line;
          at = this.#readQuoted(text, inQuotes ? at : at + 1, lineEnd, fields);
          if (at === UNCLOSED) return this.#leaveOpen(fields, line, text.slice(start));
          inQuotes = false;
          if (nextLf < at) nextLf = find(text, "\n", at);
          if (nextCr < at) nextCr = find(text, "\r", at);
          lineEnd = Math.min(nextLf, nextCr);
          if (at === lineEnd) break;
          if (!text.startsWith(delimiter, at)) throw this.#textAfterQuote();
          at += delimiter.length;
        } else {
          if (nextDelimiter < at) nextDelimiter = find(text, delimiter, at);
          fields.push(text.slice(at, Math.min(nextDelimiter, lineEnd)));
          if (nextDelimiter >= lineEnd) break;
          at = nextDelimiter + delimiter.length;
        }
      }

      at = lineEnd === nextCr && nextLf === nextCr + 1 ? lineEnd + 2 : lineEnd + 1;
      if (resumed) {
        this.checkSize(encoder.encode(text.slice(0, at)).length);
        this.#open = undefined;
      }
      if (isRecord) this.#onRecord(fields, this.row, line);
      else this.#context.onSkippedLine?.(text.slice(start, lineEnd), line);
      this.line++;
      this.row++;
    }
  }

  /** Counts records of one line each that were dealt with elsewhere. */
  skipRecords(count: number): void {
    this.line += count;
    this.row += count;
  }

  /** Call this after the last block. */
  end(): void {
    if (!this.#open) return;
    const line = this.#quoteLine;
    const message = `the quote that opens on line ${line} is never closed; close or remove it`;
    throw new SheetError("invalid-quote", message, { file: this.#context.file, line });
  }

  /** Refuses the current record if that many more bytes make it too large. */
  checkSize(moreBytes: number): void {
    if ((this.#open?.bytes ?? 0) + moreBytes <= MAX_RECORD_BYTES) return;
    const line = this.#open?.line ?? this.line;
    const step = this.#open
      ? `see whether the quote that opens on line ${this.#quoteLine} is ever closed`
      : "see whether this is CSV";
    const message = `the record on line ${line} is over 64 MiB; ${step}`;
    throw new SheetError("record-too-large", message, { file: this.#context.file, line });
  }

  /** Adds a quoted field to `fields`, and gives the position after its closing quote. */
  #readQuoted(text: string, from: number, lineEnd: number, fields: string[]): number {
    let end = text.indexOf('"', from);
    let holdsQuotes = false;
    while (end >= 0 && end + 1 < text.length && text.charCodeAt(end + 1) === QUOTE) {
      holdsQuotes = true;
      end = text.indexOf('"', end + 2);
    }
    let piece = text.slice(from, end < 0 ? text.length : end);
    if (end < 0 || end > lineEnd) {
      piece = piece.replaceAll("\r\n", "\n");
      for (let at = 0; at < piece.length; at++) {
        const code = piece.charCodeAt(at);
        if (code === LF || code === CR) this.line++;
      }
    }
    if (holdsQuotes) piece = piece.replaceAll('""', '"');
    if (end < 0) {
      this.#heldPieces.push(encoder.encode(piece));
      return UNCLOSED;
    }
    const isResumed = this.#heldPieces.length > 0;
    fields.push(isResumed ? decoder.decode(concat(this.#heldPieces.splice(0))) + piece : piece);
    return end + 1;
  }

  #leaveOpen(fields: string[], line: number, text: string): void {
    const bytes = (this.#open?.bytes ?? 0) + encoder.encode(text).length;
    this.#open = { fields, line, bytes };
    this.checkSize(0);
  }

  #refuseInvalidBytes(block: Uint8Array): void {
    try {
      strictUtf8().decode(block);
    } catch (cause) {
      this.pushText(withoutLastLine(decodeValidStart(strictUtf8(), block)));
      const { file, encoding = "utf-8" } = this.#context;
      const message = `line ${this.line} is not valid ${encoding.toUpperCase()}; ` +
        "save the file as UTF-8, or name its encoding, as in " +
        optionName('encoding: "windows-1252"', "--encoding windows-1252");
      throw new SheetError("invalid-encoding", message, { file, line: this.line, cause });
    }
  }

  #textAfterQuote(): SheetError {
    const line = this.#quoteLine;
    const message = `the quoted field that opens on line ${line} has text after its closing ` +
      `quote${line === this.line ? "" : ` on line ${this.line}`}; ` +
      'close it at its end, and write each quote inside it as ""';
    return new SheetError("invalid-quote", message, { file: this.#context.file, line });
  }
}
