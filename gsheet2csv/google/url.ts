import { quoted } from "../../internal/message.ts";
import { SheetError } from "../error.ts";

/**
 * The parts of a sheet's URL.
 *
 * @example
 * ```ts
 * import { exportUrl, type SheetLocation } from "@smallops/kit/gsheet2csv";
 * import { assertEquals } from "@std/assert";
 *
 * const sheet: SheetLocation = { id: "1aB", base: "http://localhost:8080/spreadsheets" };
 * assertEquals(
 *   exportUrl(sheet),
 *   "http://localhost:8080/spreadsheets/d/1aB/export?format=csv&usp=sharing",
 * );
 * ```
 */
export interface SheetLocation {
  /** The document's ID, or the key under which it is published. */
  id: string;
  /** The tab's number. Without it, the first tab is meant, whose number need not be 0. */
  gid?: string;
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

const GOOGLE_HOST = /^(docs|drive|spreadsheets)\.google\.com$/;
const SHEET_PATH =
  /^(.*?)(?:\/a\/[^/]+)?(?:\/u\/\d+)?\/spreadsheets(?:\/u\/\d+)?\/d\/(e\/)?([\w-]+)(?:\/([^/]*)|$)/;
const DRIVE_FILE_PATH = /\/file(?:\/u\/\d+)?\/d\/([\w-]+)/;
const CELLS = /^(?:[A-Z]{1,3}\d+|(?:[A-Z]{1,3}\d*|\d+):(?:[A-Z]{1,3}\d*|\d+))$/i;

function findDocument(url: URL): SheetLocation | undefined {
  const isGoogle = GOOGLE_HOST.test(url.host);
  const [, prefix, isKey, id, action = ""] = SHEET_PATH.exec(url.pathname) ?? [];
  if (id !== undefined) {
    const sheet: SheetLocation = { id };
    if (isKey || /^pub(html)?$/.test(action)) sheet.published = isKey ? "key" : "id";
    // The `/.` keeps a prefix that starts with `//` from naming another host.
    if (!isGoogle) sheet.base = new URL(`/.${prefix}/spreadsheets`, url).href;
    // After a pasted `/edit`, a range is only the selection. In an export's query, it crops.
    const range = /^(export|pub)$/.test(action) && url.searchParams.get("range");
    if (range) sheet.range = range;
    return sheet;
  }
  if (!isGoogle) return undefined;
  const driveId = url.pathname.endsWith("/open")
    ? url.searchParams.get("id")
    : url.pathname.endsWith("/ccc")
    ? url.searchParams.get("key")
    : DRIVE_FILE_PATH.exec(url.pathname)?.[1];
  return driveId ? { id: driveId } : undefined;
}

/**
 * Takes a sheet's URL apart, in any form that Google gives it. For other text, it gives
 * `undefined`. A sheet's path on a host that is not Google's keeps that host, as `base`.
 *
 * @example
 * ```ts
 * import { parseSheetUrl } from "@smallops/kit/gsheet2csv";
 * import { assertEquals } from "@std/assert";
 *
 * const url = "https://docs.google.com/spreadsheets/d/1aB/edit#gid=42";
 * assertEquals(parseSheetUrl(url), { id: "1aB", gid: "42" });
 * assertEquals(parseSheetUrl("https://example.com/prices.csv"), undefined);
 * ```
 */
export function parseSheetUrl(url: string | URL): SheetLocation | undefined {
  const parsed = URL.parse(url);
  if (!parsed || !/^https?:$/.test(parsed.protocol)) return undefined;
  const sheet = findDocument(parsed);
  if (!sheet) return undefined;
  const find = (name: string): string | undefined =>
    new RegExp(`[?&#]${name}=([^&#?/]+)`).exec(parsed.search + parsed.hash)?.[1];
  const [gid, resourceKey] = [find("gid"), find("resourcekey")];
  return { ...sheet, ...gid && { gid }, ...resourceKey && { resourceKey } };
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

/** A URL for messages, without the parts that may hold a secret. */
export function nameOfUrl(url: string): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname;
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

/**
 * The URL that gives a sheet as CSV. `options` outrank the sheet's own tab and range.
 *
 * @example
 * ```ts
 * import { exportUrl } from "@smallops/kit/gsheet2csv";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(
 *   exportUrl("https://docs.google.com/spreadsheets/d/1aB/edit#gid=42", { range: "A1:C9" }),
 *   "https://docs.google.com/spreadsheets/d/1aB/export?format=csv&usp=sharing&gid=42&range=A1:C9",
 * );
 * ```
 */
export function exportUrl(
  sheet: string | URL | SheetLocation,
  options: { gid?: string; range?: string } = {},
): string {
  const location = toSheet(sheet);
  const { gid = location.gid, range = location.range } = options;
  if (gid !== undefined && !/^\d+$/.test(gid)) {
    throw new SheetError(
      "invalid-option",
      `a gid is a number, not ${quoted(gid)}; --sheet takes a tab's name`,
    );
  }
  if (options.range !== undefined && !CELLS.test(options.range)) {
    throw new SheetError(
      "invalid-option",
      `a range looks like A1:C9, A:C or 2:9, not ${quoted(options.range)}`,
    );
  }
  return location.published
    ? pageUrl(location, "pub", { output: "csv", gid, single: gid && "true", range })
    : pageUrl(location, "export", { format: "csv", usp: "sharing", gid, range });
}
