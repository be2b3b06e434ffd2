import { SheetError } from "./error.ts";
import type { SheetTab } from "./workbook/sheet_tab.ts";
import type { SheetLocation } from "./google/url.ts";
import { locateSheet, openRawSource, peek, type Source } from "./source/open.ts";
import type { DownloadOptions } from "./source_options.ts";

async function tabsOfSheet(sheet: SheetLocation, options: DownloadOptions): Promise<SheetTab[]> {
  const { fetchTabs } = await import("./google/sheet.ts");
  return await fetchTabs(sheet, options);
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
  const { chunks, isWorkbook } = await peek(opened);
  if (isWorkbook) {
    const { listWorkbookTabs } = await import("./workbook/open.ts");
    return await listWorkbookTabs(chunks, opened.file, options);
  }
  await opened.chunks.return();
  const message = "this has no tabs; give a sheet's URL, or an xlsx or ods workbook";
  throw new SheetError("invalid-url", message, { file: opened.file });
}
