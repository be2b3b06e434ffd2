import { quoted } from "../internal/message.ts";
import { SheetError } from "./error.ts";
import type { DownloadOptions } from "./options.ts";
import { nameOfUrl, pageUrl, type SheetLocation, toSheet } from "./google/url.ts";

/**
 * One tab of a document.
 *
 * @example
 * ```ts
 * import { exportUrl, type SheetTab } from "@smallops/kit/gsheet2csv";
 * import { assertStringIncludes } from "@std/assert";
 *
 * const tab: SheetTab = { name: "Prices", gid: "42" };
 * assertStringIncludes(exportUrl({ id: "1aB", gid: tab.gid }), "&gid=42");
 * ```
 */
export interface SheetTab {
  /** The name on the tab. */
  name: string;
  /** The tab's number, which stays when it is renamed or moved. */
  gid: string;
}

const MAX_PAGE_LENGTH = 64 * 2 ** 20;
const TAB =
  /items\.push\(\{\s*name:\s*"((?:[^"\\]|\\.)*)"(?:[^"{}]|"(?:[^"\\]|\\.)*")*?\bgid:\s*"(\d+)"/g;
const NAMED_ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

function unescapeJavaScript(literal: string): string {
  return literal.replace(
    /\\(x[\da-fA-F]{2}|u[\da-fA-F]{4}|.)/g,
    (_, escape: string) =>
      escape.length > 1
        ? String.fromCharCode(parseInt(escape.slice(1), 16))
        : NAMED_ESCAPES[escape] ?? escape,
  );
}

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
  const location = toSheet(sheet);
  const url = pageUrl(location, location.published ? "pubhtml" : "htmlview");
  const { download } = await import("./source/download.ts");
  const decoder = new TextDecoder();
  let page = "";
  for await (const block of download(url, "tab-list", options)) {
    page += decoder.decode(block, { stream: true });
    if (page.length > MAX_PAGE_LENGTH) break;
  }
  const tabs = [...page.matchAll(TAB)]
    .map(([, name, gid]) => ({ name: unescapeJavaScript(name!), gid: gid! }));
  if (tabs.length > 0) return tabs;
  throw new SheetError(
    "no-tab-list",
    'found no list of tabs; share the sheet with "Anyone with the link", ' +
      "or open the tab in a browser and give --gid the number after gid= in its address",
    { file: nameOfUrl(url) },
  );
}

/** The gid of the tab with this name. Letter case counts only where it tells two tabs apart. */
export async function findGid(
  sheet: SheetLocation,
  name: string,
  options: DownloadOptions,
): Promise<string> {
  const tabs = await listSheets(sheet, options);
  const loose = (text: string): string => text.normalize().trim().toLowerCase();
  const alike = tabs.filter((tab) => loose(tab.name) === loose(name));
  const tab = alike.length === 1 ? alike[0] : alike.find((tab) => tab.name === name);
  if (tab) return tab.gid;
  const names = tabs.map((tab) => quoted(tab.name)).join(", ");
  throw new SheetError("not-found", `no tab is named ${quoted(name)}; the tabs are ${names}`);
}
