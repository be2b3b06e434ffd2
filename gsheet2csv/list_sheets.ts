import type { SheetTab } from "./google/tabs.ts";
import { type SheetLocation, toSheet } from "./google/url.ts";
import { fetchTabs } from "./source/tabs.ts";
import type { DownloadOptions } from "./source_options.ts";

/**
 * Lists a document's tabs, in order. They are read from a page that Google does not document.
 *
 * @example
 * ```ts
 * import { listSheets } from "@smallops/kit/gsheet2csv";
 * import { assertEquals } from "@std/assert";
 *
 * const page = '<script>items.push({name: "Prices", pageUrl: "", gid: "42"});</script>';
 * const tabs = await listSheets("https://docs.google.com/spreadsheets/d/1aB/edit", {
 *   fetch: () => Promise.resolve(new Response(page)),
 * });
 * assertEquals(tabs, [{ name: "Prices", gid: "42" }]);
 * ```
 */
export async function listSheets(
  sheet: string | URL | SheetLocation,
  options: DownloadOptions = {},
): Promise<SheetTab[]> {
  return await fetchTabs(toSheet(sheet), options);
}
