import { quoted } from "../../internal/message.ts";
import { SheetError } from "../error.ts";
import { type SheetTab, tabsInPage } from "../google/tabs.ts";
import { nameOfUrl, pageUrl, type SheetLocation } from "../google/url.ts";
import type { DownloadOptions } from "../source_options.ts";

const MAX_PAGE_LENGTH = 64 * 2 ** 20;

/** Downloads the list of a document's tabs. */
export async function fetchTabs(
  location: SheetLocation,
  options: DownloadOptions,
): Promise<SheetTab[]> {
  const url = pageUrl(location, location.published ? "pubhtml" : "htmlview");
  const { download } = await import("./download.ts");
  const decoder = new TextDecoder();
  let page = "";
  for await (const block of download(url, "tab-list", options)) {
    page += decoder.decode(block, { stream: true });
    if (page.length > MAX_PAGE_LENGTH) break;
  }
  const tabs = tabsInPage(page);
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
  const tabs = await fetchTabs(sheet, options);
  const loose = (text: string): string => text.normalize().trim().toLowerCase();
  const alike = tabs.filter((tab) => loose(tab.name) === loose(name));
  const tab = alike.length === 1 ? alike[0] : alike.find((tab) => tab.name === name);
  if (tab) return tab.gid;
  const names = tabs.map((tab) => quoted(tab.name)).join(", ");
  throw new SheetError("not-found", `no tab is named ${quoted(name)}; the tabs are ${names}`);
}
