/**
 * Reads a Google Sheet, or CSV as people save it, and writes CSV with comments.
 *
 * @module
 */
export { SheetError, type SheetErrorCode } from "./error.ts";
export type {
  CommentStyle,
  DownloadOptions,
  FormatOptions,
  ParseOptions,
  ReadOptions,
} from "./options.ts";
export { iterateRecords, readRecords } from "./read.ts";
export { listSheets, type SheetTab } from "./sheet_tabs.ts";
export { exportUrl, parseSheetUrl, type SheetLocation } from "./sheet_url.ts";
export type { Source } from "./source/open.ts";
