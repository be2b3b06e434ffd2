// A Google Sheet as a source: signing in, finding the tab, and downloading its export.
import { quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import { tabsInApiAnswer, tabsInPage } from "./tabs.ts";
import { exportUrl, pageUrl, type SheetLocation, tabsApiUrl } from "./url.ts";
import type { DownloadOptions } from "../source_options.ts";
import type { Chunks } from "../bytes/chunks.ts";
import { download, downloadJson, downloadText } from "../download/download.ts";
import { nameOfUrl } from "../download/failure.ts";
import { type SheetTab, tabNamed } from "../workbook/sheet_tab.ts";
import { type Access, requestFor } from "./requests.ts";

/** Trades `credentials` for a token, once. A sheet on another host gets neither. */
async function authorize(sheet: SheetLocation, options: DownloadOptions): Promise<Access> {
  if (options.credentials === undefined || sheet.base) return options;
  const { signIn } = await import("./sign_in.ts");
  return await signIn(options.credentials, options);
}

/** Downloads the list of a document's tabs. */
export async function fetchTabs(
  sheet: SheetLocation,
  options: DownloadOptions,
): Promise<SheetTab[]> {
  const access = await authorize(sheet, options);
  // The Sheets API knows a document by its ID alone, and answers nobody who is not signed in.
  const usesApi = access.account !== undefined && sheet.published !== "key";
  const url = usesApi
    ? tabsApiUrl(sheet)
    : pageUrl(sheet, sheet.published ? "pubhtml" : "htmlview");
  const tabs = usesApi
    ? tabsInApiAnswer(await downloadJson(requestFor("tab-api", url, access), access))
    : tabsInPage(await downloadText(requestFor("tab-page", url, access), access));
  if (tabs.length > 0) return tabs;
  const share = usesApi ? "" : 'share the sheet with "Anyone with the link", or ';
  throw new SheetError(
    "no-tab-list",
    `found no list of tabs; ${share}open the tab in a browser and give ` +
      `${optionName("the gid option", "--gid")} the number after gid= in its address`,
    { file: nameOfUrl(url) },
  );
}

/** The same location, with a gid in place of its tab's name. Only a name takes a request. */
export async function resolveTab(
  { tabName, ...sheet }: SheetLocation,
  options: DownloadOptions,
): Promise<SheetLocation> {
  if (tabName === undefined) return sheet;
  const { gid } = tabNamed(await fetchTabs(sheet, options), tabName);
  if (sheet.gid === undefined || sheet.gid === gid) return { ...sheet, gid };
  throw new SheetError(
    "invalid-url",
    `the URL names the tab ${quoted(tabName)} and the gid of another; remove one of them`,
  );
}

/** The CSV of a sheet's tab. */
export async function* downloadSheet(sheet: SheetLocation, options: DownloadOptions): Chunks {
  const access = await authorize(sheet, options);
  const url = exportUrl(await resolveTab(sheet, access));
  yield* download(requestFor("export", url, access), access);
}
