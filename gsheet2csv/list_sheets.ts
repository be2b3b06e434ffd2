import { peek } from "./bytes/chunks.ts";
import { mayBeWorkbook, SIGNATURE_LENGTH } from "./bytes/file_kind.ts";
import { SheetError } from "./error.ts";
import type { SheetTab } from "./workbook/sheet_tab.ts";
import type { SheetLocation } from "./google/url.ts";
import { locateSheet, openRawSource, type Source } from "./source/open.ts";
import type { DownloadOptions } from "./source_options.ts";

async function tabsOfSheet(sheet: SheetLocation, options: DownloadOptions): Promise<SheetTab[]> {
  const { listTabs } = await import("./google/sheet.ts");
  return await listTabs(sheet, options);
}

/**
 * Lists the tabs of a Google Sheet, or of an xlsx or ods workbook, in order. With `credentials`,
 * a sheet's come from the Sheets API, and otherwise from a page that Google does not document.
 *
 * @example
 * ```ts
 * import { listSheets, readRecords } from "@smallops/kit/gsheet2csv";
 *
 * async function countRows(urlOrPath: string): Promise<void> {
 *   for (const { name, gid } of await listSheets(urlOrPath)) {
 *     console.log(name, (await readRecords(urlOrPath, { gid })).length);
 *   }
 * }
 * ```
 */
export async function listSheets(
  source: Source | SheetLocation,
  options: DownloadOptions = {},
): Promise<SheetTab[]> {
  if (typeof source === "object" && "id" in source) return await tabsOfSheet(source, options);
  const sheet = locateSheet(source, {});
  if (sheet) return await tabsOfSheet(sheet, options);

  const opened = await openRawSource(source, options);
  const { start, chunks } = await peek(opened.chunks, SIGNATURE_LENGTH);
  if (!opened.known && mayBeWorkbook(start)) {
    const { listWorkbookTabs } = await import("./workbook/open.ts");
    return await listWorkbookTabs(chunks, opened.file, options);
  }
  await chunks.return();
  const message = "this has no tabs; give a sheet's URL, or an xlsx or ods workbook";
  throw new SheetError("invalid-url", message, { file: opened.file });
}
