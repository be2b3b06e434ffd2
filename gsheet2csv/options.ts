/**
 * How comments are marked. In `"gsheet"` style a comment is a record, quoted like any other, whose
 * first field starts with the comment character and whose other fields are empty. In `"rfc"` style
 * it is a bare line that starts with that character.
 *
 * @example
 * ```ts
 * import { type CommentStyle, formatRecords } from "@smallops/kit/gsheet2csv";
 * import { assertEquals } from "@std/assert";
 *
 * const write = (style: CommentStyle) => formatRecords([["# one, two", ""]], { style });
 * assertEquals(write("gsheet"), '"# one, two"\n');
 * assertEquals(write("rfc"), "# one, two\n");
 * ```
 */
export type CommentStyle = "gsheet" | "rfc";

/**
 * How a URL is downloaded.
 *
 * @example
 * ```ts
 * import { type DownloadOptions, readRecords } from "@smallops/kit/gsheet2csv";
 * import { assertEquals } from "@std/assert";
 *
 * const options: DownloadOptions = {
 *   timeoutMs: 5000,
 *   fetch: () => Promise.resolve(new Response("PORT,8080")),
 * };
 * assertEquals(await readRecords("https://example.com/env.csv", options), [["PORT", "8080"]]);
 * ```
 */
export interface DownloadOptions {
  /** An OAuth access token, for a private sheet. It goes to `https://docs.google.com` alone. */
  token?: string;
  /** How long the server may stay silent before an attempt fails. Default: 30,000. */
  timeoutMs?: number;
  /** How many more attempts may follow a failure that can pass. Default: 3. */
  retries?: number;
  /** Stands in for the global `fetch`. It has to honour `init.redirect` and `init.signal`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** Stops the work, which then fails with the signal's reason. */
  signal?: AbortSignal;
  /** Hears of each retry, and of a guessed encoding or delimiter. */
  onNotice?: (message: string) => void;
}

/**
 * How bytes become records.
 *
 * @example
 * ```ts
 * import { type ParseOptions, readRecords } from "@smallops/kit/gsheet2csv";
 * import { assertEquals } from "@std/assert";
 *
 * const options: ParseOptions = { delimiter: "|", comment: "%" };
 * assertEquals(await readRecords({ text: "% note\n#1|one" }, options), [["#1", "one"]]);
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
  /** Hears of each retry, and of a guessed encoding or delimiter. */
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
 * import { assertEquals } from "@std/assert";
 *
 * const options: ReadOptions = {
 *   gid: "7",
 *   fetch: (url) => Promise.resolve(new Response(`tab,${new URL(url).searchParams.get("gid")}`)),
 * };
 * const url = "https://docs.google.com/spreadsheets/d/1aB/edit";
 * assertEquals(await readRecords(url, options), [["tab", "7"]]);
 * ```
 */
export interface ReadOptions extends ParseOptions, DownloadOptions {
  /** The tab's number, in place of the one in the sheet's URL. */
  gid?: string;
  /** The tab's name, in place of `gid`. */
  sheet?: string;
  /** The cells of a sheet to read, such as `"A1:C9"`. */
  range?: string;
}

/**
 * How records become text.
 *
 * @example
 * ```ts
 * import { type FormatOptions, formatRecords } from "@smallops/kit/gsheet2csv";
 * import { assertEquals } from "@std/assert";
 *
 * const options: FormatOptions = { delimiter: "\t", escapeFormulas: true };
 * assertEquals(formatRecords([["=1+1", "-5"]], options), "'=1+1\t-5\n");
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
