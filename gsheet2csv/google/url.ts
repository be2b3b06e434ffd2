import { quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import { toRange } from "../workbook/range.ts";
import { readParameters } from "./url_parameters.ts";

/**
 * The parts of a sheet's URL.
 *
 * @example
 * ```ts
 * import { exportUrl, type SheetLocation } from "@smallops/kit/gsheet2csv";
 *
 * const sheet: SheetLocation = { id: "1aB", base: "http://localhost:8080/spreadsheets" };
 * exportUrl(sheet); // "http://localhost:8080/spreadsheets/d/1aB/export?format=csv&usp=sharing"
 * ```
 */
export interface SheetLocation {
  /** The document's ID, or the key under which it is published. */
  id: string;
  /** The tab's number. Without it, the first tab is meant, whose number need not be 0. */
  gid?: string;
  /** The tab's name, where the URL has one, as in `/gviz/tq?sheet=Prices`. */
  tabName?: string;
  /** The cells to export, such as `"A1:C9"`. */
  range?: string;
  /** The key that some older shared links need. */
  resourceKey?: string;
  /** Set for "Publish to the web" links: whether `id` is such a link's key, or the file's ID. */
  published?: "key" | "id";
  /** What comes before `/d/`. Default: `https://docs.google.com/spreadsheets`. */
  base?: string;
}

export const GOOGLE_ORIGIN = "https://docs.google.com";
export const SHEETS_API_ORIGIN = "https://sheets.googleapis.com";
export const DRIVE_API_ORIGIN = "https://www.googleapis.com";

const GOOGLE_HOST = /^(docs|drive|spreadsheets)\.google\.com$/;
/** `/spreadsheets/d/ID/edit`, `/a/example.com/spreadsheets/u/1/d/e/KEY/pub` */
const SHEET_PATH =
  /^(.*?)(?:\/a\/[^/]+)?(?:\/u\/\d+)?\/spreadsheets(?:\/u\/\d+)?\/d\/(e\/)?([\w-]+)(?:\/([^/]*)|$)/;
/** `/file/d/ID/view` */
const DRIVE_FILE_PATH = /\/file(?:\/u\/\d+)?\/d\/([\w-]+)/;
/** The backslashes that a shell adds to a pasted URL: `edit\?gid\=5`. Inside quotes, they stay. */
const SHELL_ESCAPE = /\\+(?=[?=&#!$'(); ])/g;
/** The `&amp;` of a URL that was copied out of HTML. */
const HTML_AMPERSAND = /&(?:amp;)+/g;
/** A gid whose marks a mail or chat program encoded: `%23gid=5`, `%3Fusp%3Dsharing%26gid%3D5`. */
const ENCODED_GID = /(?:(%23|%3F|%26)|([#?&]))(gid|usp)(?:=|%3D)/gi;

/** A URL as it was before a shell escaped it. */
export function unescapeShell(url: string | URL): string {
  return `${url}`.replace(SHELL_ESCAPE, "");
}

/** A sheet's URL as it was before it travelled. A gid that is missed means another tab. */
function repair(url: string | URL): string {
  return unescapeShell(url).replace(HTML_AMPERSAND, "&").replace(
    ENCODED_GID,
    (_, encoded, mark, name) => `${mark ?? decodeURIComponent(encoded)}${name}=`,
  );
}

/** The ID in one of the forms of Drive, or of the old Google Sheets. */
function driveIdOf({ pathname, searchParams }: URL): string | null | undefined {
  if (pathname.endsWith("/open")) return searchParams.get("id");
  if (pathname.endsWith("/ccc") || pathname.endsWith("/tq")) return searchParams.get("key");
  return DRIVE_FILE_PATH.exec(pathname)?.[1];
}

function findDocument(url: URL): SheetLocation | undefined {
  const isGoogle = GOOGLE_HOST.test(url.host);
  const [, prefix, isKey, id, page] = SHEET_PATH.exec(url.pathname) ?? [];
  if (id === undefined) {
    const driveId = isGoogle && driveIdOf(url);
    return driveId ? { id: driveId } : undefined;
  }
  const sheet: SheetLocation = { id };
  if (isKey || page === "pub" || page === "pubhtml") sheet.published = isKey ? "key" : "id";
  // The `/.` keeps a prefix that starts with `//` from naming another host.
  if (!isGoogle) sheet.base = new URL(`/.${prefix}/spreadsheets`, url).href;
  return sheet;
}

/**
 * Takes a sheet's URL apart, in any form that Google gives it. For other text, it gives
 * `undefined`. A sheet's path on a host that is not Google's keeps that host, as `base`.
 * It throws a {@linkcode SheetError} for a sheet's URL that no export can honour, such as one with
 * a `tq=` query.
 *
 * @example
 * ```ts
 * import { parseSheetUrl } from "@smallops/kit/gsheet2csv";
 *
 * parseSheetUrl("https://docs.google.com/spreadsheets/d/1aB/edit#gid=42"); // { id: "1aB", gid: "42" }
 * parseSheetUrl("https://example.com/prices.csv"); // undefined
 * ```
 */
export function parseSheetUrl(url: string | URL): SheetLocation | undefined {
  const parsed = URL.parse(repair(url));
  if (!parsed || !/^https?:$/.test(parsed.protocol)) return undefined;
  const sheet = findDocument(parsed);
  return sheet && { ...sheet, ...readParameters(parsed) };
}

/** Like `parseSheetUrl`, for callers that can use nothing but a sheet. */
export function toSheet(sheet: string | URL | SheetLocation): SheetLocation {
  const found = typeof sheet === "string" || sheet instanceof URL ? parseSheetUrl(sheet) : sheet;
  if (found) return found;
  throw new SheetError(
    "invalid-url",
    "this is not a sheet's URL; copy the address that holds /spreadsheets/d/ from the browser",
  );
}

/** The URL of one of a document's pages. Empty parameters are left out. */
export function pageUrl(
  sheet: SheetLocation,
  page: string,
  parameters: Record<string, string | undefined> = {},
): string {
  const query = Object.entries({ ...parameters, resourcekey: sheet.resourceKey })
    .filter(([, value]) => value)
    .map(([name, value]) => `${name}=${encodeURIComponent(value!).replaceAll("%3A", ":")}`)
    .join("&");
  const base = sheet.base ?? `${GOOGLE_ORIGIN}/spreadsheets`;
  const folder = sheet.published === "key" ? "d/e" : "d";
  return `${base}/${folder}/${encodeURIComponent(sheet.id)}/${page}${query && "?"}${query}`;
}

/** The URL at which the Sheets API lists a document's tabs. */
export function tabsApiUrl({ id }: SheetLocation): string {
  return `${SHEETS_API_ORIGIN}/v4/spreadsheets/${encodeURIComponent(id)}?fields=sheets.properties`;
}

/** The URL of a file that was uploaded to Drive: for a service account, or for anyone with its link. */
export function uploadUrl({ id, resourceKey }: SheetLocation, isSignedIn: boolean): string {
  const file = encodeURIComponent(id);
  if (isSignedIn) {
    return `${DRIVE_API_ORIGIN}/drive/v3/files/${file}?alt=media&supportsAllDrives=true`;
  }
  const key = resourceKey ? `&resourcekey=${encodeURIComponent(resourceKey)}` : "";
  return `https://drive.google.com/uc?id=${file}&export=download${key}`;
}

/** The URL that gives a whole document as xlsx, whose cells hold their values beside their formats. */
export function workbookUrl(sheet: SheetLocation): string {
  return sheet.published
    ? pageUrl(sheet, "pub", { output: "xlsx" })
    : pageUrl(sheet, "export", { format: "xlsx" });
}

/** Refuses a gid that is no number, an empty one included. */
export function checkGid(gid: string | undefined): void {
  if (gid === undefined || /^\d+$/.test(gid)) return;
  const hint = `${optionName("the sheet option", "--sheet")} takes a tab's name`;
  throw new SheetError("invalid-option", `a gid is a number, not ${quoted(gid)}; ${hint}`);
}

/**
 * The URL that gives a sheet as CSV. `options` outrank the sheet's own tab and range. An export
 * knows a tab by its gid alone, so a sheet with only a `tabName` is refused: find the gid with
 * {@linkcode listSheets}.
 *
 * @example
 * ```ts
 * import { exportUrl } from "@smallops/kit/gsheet2csv";
 *
 * exportUrl("https://docs.google.com/spreadsheets/d/1aB/edit#gid=42", { range: "A1:C9" });
 * // "https://docs.google.com/spreadsheets/d/1aB/export?format=csv&usp=sharing&gid=42&range=A1:C9"
 * ```
 */
export function exportUrl(
  sheet: string | URL | SheetLocation,
  options: { gid?: string; range?: string } = {},
): string {
  const location = toSheet(sheet);
  const { gid = location.gid, range = location.range } = options;
  checkGid(gid);
  if (options.range !== undefined) toRange(options.range);
  if (gid === undefined && location.tabName !== undefined) {
    throw new SheetError(
      "invalid-url",
      `the URL has the name ${quoted(location.tabName)} and no gid; find that with listSheets()`,
    );
  }
  return location.published
    ? pageUrl(location, "pub", { output: "csv", gid, single: gid && "true", range })
    : pageUrl(location, "export", { format: "csv", usp: "sharing", gid, range });
}
