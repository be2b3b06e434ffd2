import { quoted } from "../internal/message.ts";
import { SheetError } from "./error.ts";
import type { SourceOptions } from "./source_options.ts";

/**
 * How comments are marked. In `"gsheet"` style a comment is a record, quoted like any other, whose
 * first field starts with the comment character and whose other fields are empty. In `"rfc"` style
 * it is a bare line that starts with that character.
 *
 * @example
 * ```ts
 * import { type CommentStyle, formatRecords } from "@smallops/kit/gsheet2csv";
 *
 * const style: CommentStyle = "gsheet"; // for a file that is to be imported into a sheet
 * console.log(formatRecords([["# one, two"]], { style })); // "# one, two", with its quotes
 * ```
 */
export type CommentStyle = "gsheet" | "rfc";

/**
 * How bytes become records.
 *
 * @example
 * ```ts
 * import { type ParseOptions, readRecords } from "@smallops/kit/gsheet2csv";
 *
 * const options: ParseOptions = { delimiter: "|", comment: false };
 * console.log(await readRecords({ text: "#1001|paid" }, options)); // [["#1001", "paid"]]
 * ```
 */
export interface ParseOptions {
  /** One character. Default: a comma, unless the input clearly uses semicolons or tabs. */
  delimiter?: string;
  /** Any label that `TextDecoder` knows. Default: UTF-8, UTF-16 or Windows-1252, as found. */
  encoding?: string;
  /** The character that starts a comment, or `false` for no comments. Default: `"#"`. */
  comment?: string | false;
  /** How the input marks its comments. Default: `"gsheet"`. */
  style?: CommentStyle;
  /** Gives `"gsheet"` comments as records, where they are otherwise dropped. */
  keepComments?: boolean;
  /** Drops the data above this row. Rows count from 1, as a spreadsheet numbers them. */
  headerRow?: number;
  /** Stops the work, which then fails with the signal's reason. */
  signal?: AbortSignal;
  /** Hears of each retry, each guess, and each kind of row that may have been misread. */
  onNotice?: (message: string) => void;
  /** Hears how many bytes have been read so far. */
  onProgress?: (progress: { bytes: number }) => void;
}

/**
 * What to read from a source, and how.
 *
 * @example
 * ```ts
 * import { type ReadOptions, readRecords } from "@smallops/kit/gsheet2csv";
 *
 * const options: ReadOptions = { sheet: "Prices", range: "A1:C9", onNotice: console.warn };
 *
 * export function readPrices(sheetUrl: string): Promise<string[][]> {
 *   return readRecords(sheetUrl, options);
 * }
 * ```
 */
export interface ReadOptions extends ParseOptions, SourceOptions {}

/**
 * How records become text.
 *
 * @example
 * ```ts
 * import { type FormatOptions, formatRecords } from "@smallops/kit/gsheet2csv";
 *
 * const options: FormatOptions = { delimiter: ";", escapeFormulas: true };
 * console.log(formatRecords([["=1+1", "-5"]], options)); // '=1+1;-5
 * ```
 */
export interface FormatOptions {
  /** One character. Default: a comma. */
  delimiter?: string;
  /** The character that starts a comment, or `false` for no comments. Default: `"#"`. */
  comment?: string | false;
  /** How to mark comments. Default: `"rfc"`. Use `"gsheet"` for import into a sheet. */
  style?: CommentStyle;
  /** Ends lines with CRLF, inside quoted fields too. */
  crlf?: boolean;
  /** Puts `'` before a cell that would run as a formula. Default: only in `"gsheet"` style. */
  escapeFormulas?: boolean;
}

function checkCharacter(what: string, text: string | false | undefined): void {
  if (text === undefined || text === false || /^[^"\r\n]$/u.test(text)) return;
  throw new SheetError(
    "invalid-option",
    `the ${what} must be one character, and no quote or line break, not ${quoted(text)}`,
  );
}

/** Checks the options that reading and writing share. */
export function checkSyntaxOptions({ delimiter, comment, style }: FormatOptions): void {
  checkCharacter("delimiter", delimiter);
  checkCharacter("comment mark", comment);
  if (style === undefined || style === "gsheet" || style === "rfc") return;
  throw new SheetError("invalid-option", `the style must be gsheet or rfc, not ${quoted(style)}`);
}

export function checkWholeNumber(name: string, value: number | undefined, least: number): void {
  if (value === undefined || (Number.isInteger(value) && value >= least)) return;
  throw new SheetError(
    "invalid-option",
    `${name} must be a whole number from ${least}, not ${value}`,
  );
}
