/**
 * Reads records or a service's settings from a Google Sheet, a workbook, or CSV as people save it,
 * and writes CSV with comments. Run as a program, this module is `gsheet2csv`.
 *
 * @example
 * ```ts
 * import { formatRecords, readRecords } from "@smallops/kit/gsheet2csv";
 *
 * // A sheet's URL or a path works in place of `{ text }`.
 * const records = await readRecords({ text: "# prices;\r\nitem;price\r\nnail;1,50\r\n" });
 * console.log(formatRecords(records));
 * // item,price
 * // nail,"1,50"
 * ```
 *
 * @module
 */
import { startIfEntry } from "../internal/cli/program.ts";
import { runCsvProgram } from "./cli/csv_command.ts";
import { SheetError } from "./error.ts";

export { SheetError, type SheetErrorCode } from "./error.ts";
export type { CommentStyle, FormatOptions, ParseOptions, ReadOptions } from "./options.ts";
export { iterateRecords, readRecords } from "./read.ts";
export { readSettings, type SettingsOptions } from "./read_settings.ts";
export type { SheetTab } from "./workbook/sheet_tab.ts";
export { listSheets } from "./list_sheets.ts";
export { exportUrl, parseSheetUrl, type SheetLocation } from "./google/url.ts";
export type { Source } from "./source/open.ts";
export type { DownloadOptions, ServiceAccountKey } from "./source_options.ts";
export { RecordFormatStream, RecordParseStream } from "./streams.ts";
export { formatRecords } from "./write.ts";

if (import.meta.main) startIfEntry(import.meta.url, SheetError, runCsvProgram);
