// A Google Sheet as a source: signing in, finding the tab, and downloading its export.
import { quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { type Chunks, peek } from "../bytes/chunks.ts";
import { mayBeWorkbook, SIGNATURE_LENGTH } from "../bytes/file_kind.ts";
import { download, downloadJson, downloadText } from "../download/download.ts";
import { nameOfUrl } from "../download/failure.ts";
import type { DownloadRequest } from "../download/request.ts";
import { SheetError } from "../error.ts";
import type { DownloadOptions, SourceOptions } from "../source_options.ts";
import { type SheetTab, tabNamed, type TabSelection } from "../workbook/sheet_tab.ts";
import { type Access, requestFor } from "./requests.ts";
import { tabsInApiAnswer, tabsInPage } from "./tabs.ts";
import {
  exportUrl,
  pageUrl,
  type SheetLocation,
  tabsApiUrl,
  uploadUrl,
  workbookUrl,
} from "./url.ts";

/** What Google gave for a sheet: the CSV of its tab, or a workbook and what to read of that. */
export interface SheetContent {
  chunks: Chunks;
  file: string;
  selection?: TabSelection;
}

/** Trades `credentials` for a token, once. A sheet on another host gets neither. */
async function authorize(sheet: SheetLocation, options: DownloadOptions): Promise<Access> {
  if (options.credentials === undefined || sheet.base) return options;
  const { signIn } = await import("./sign_in.ts");
  return await signIn(options.credentials, options);
}

async function fetchTabs(sheet: SheetLocation, access: Access): Promise<SheetTab[]> {
  // The Sheets API knows a document by its ID alone, and answers nobody who is not signed in.
  const usesApi = access.account !== undefined && sheet.published !== "key";
  const url = usesApi
    ? tabsApiUrl(sheet)
    : pageUrl(sheet, sheet.published ? "pubhtml" : "htmlview");
  const tabs = usesApi
    ? tabsInApiAnswer(await downloadJson(requestFor("tab-api", url, access, sheet), access))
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
  const { gid } = tabNamed(await fetchTabs(sheet, await authorize(sheet, options)), tabName);
  if (sheet.gid === undefined || sheet.gid === gid) return { ...sheet, gid };
  throw new SheetError(
    "invalid-url",
    `the URL names the tab ${quoted(tabName)} and the gid of another; remove one of them`,
  );
}

/** Starts a download, so that a refusal is thrown here and not at the first read. */
function begin(request: DownloadRequest, access: Access): ReturnType<typeof peek> {
  return peek(download(request, access), SIGNATURE_LENGTH);
}

/**
 * A workbook that was uploaded to Drive, and not converted, has the URL of a sheet, but no list of
 * tabs and maybe no export. After such a `failure`, this gives the file, or else throws it again.
 */
async function downloadUpload(
  sheet: SheetLocation,
  access: Access,
  failure: unknown,
): Promise<Chunks> {
  const mayBeUpload = failure instanceof SheetError && failure.file !== undefined &&
    ["not-found", "no-tab-list"].includes(failure.code);
  if (!mayBeUpload || sheet.base || sheet.published) throw failure;
  const isSignedIn = access.account !== undefined;
  const request = requestFor("upload", uploadUrl(sheet, isSignedIn), access, sheet);
  // Only the Sheets API says for certain that it is an upload. Otherwise this is one look.
  const isCertain = isSignedIn && failure.code === "no-tab-list";
  try {
    const { start, chunks } = await begin(request, isCertain ? access : { ...access, retries: 0 });
    if (mayBeWorkbook(start)) return chunks;
    await chunks.return();
  } catch (error) {
    access.signal?.throwIfAborted();
    if (isCertain) throw error;
  }
  throw failure;
}

/** The tabs of a sheet, or of a workbook in Drive. */
export async function listTabs(
  sheet: SheetLocation,
  options: DownloadOptions,
): Promise<SheetTab[]> {
  const access = await authorize(sheet, options);
  try {
    return await fetchTabs(sheet, access);
  } catch (failure) {
    const chunks = await downloadUpload(sheet, access, failure);
    const { listWorkbookTabs } = await import("../workbook/open.ts");
    return await listWorkbookTabs(chunks, undefined, options);
  }
}

/** The tab's name, which is all that an exported workbook knows it by. */
async function nameOfTab(sheet: SheetLocation, access: Access): Promise<string | undefined> {
  if (sheet.gid === undefined) return sheet.tabName;
  const { gid } = await resolveTab(sheet, access);
  const tab = (await fetchTabs(sheet, access)).find((tab) => tab.gid === gid);
  if (tab) return tab.name;
  const list = optionName("listSheets()", "--list-sheets");
  throw new SheetError("not-found", `no tab has the gid ${gid}; ${list} shows the tabs`);
}

/** Starts the download of a sheet. Its CSV has only what cells show, so `unformatted` takes xlsx. */
export async function openSheet(
  sheet: SheetLocation,
  options: SourceOptions,
): Promise<SheetContent> {
  const { gid, tabName, range } = sheet;
  const file = nameOfUrl(exportUrl({ ...sheet, tabName: undefined }));
  const access = await authorize(sheet, options);
  try {
    const selection = options.unformatted
      ? { gid: undefined, sheet: await nameOfTab(sheet, access), range }
      : undefined;
    const url = selection ? workbookUrl(sheet) : exportUrl(await resolveTab(sheet, access));
    const { chunks } = await begin(requestFor("export", url, access), access);
    return { chunks, file, selection };
  } catch (failure) {
    const chunks = await downloadUpload(sheet, access, failure);
    const isGoogleGid = options.gid === undefined;
    return { chunks, file, selection: { gid, sheet: tabName, range, isGoogleGid } };
  }
}
