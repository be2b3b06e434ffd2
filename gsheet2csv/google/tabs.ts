import { quoted } from "../../internal/message.ts";
import { SheetError } from "../error.ts";

/**
 * One tab of a Google Sheet or a workbook.
 *
 * @example
 * ```ts
 * import { exportUrl, type SheetTab } from "@smallops/kit/gsheet2csv";
 *
 * const tab: SheetTab = { name: "Prices", gid: "42" };
 * console.log(tab.name, exportUrl({ id: "1aB", gid: tab.gid }));
 * ```
 */
export interface SheetTab {
  /** The name on the tab. */
  name: string;
  /** The tab's number. In a Google Sheet it never changes; in a workbook it is the place, from 0. */
  gid: string;
}

/** `items.push({name: "Prices", pageUrl: "…", gid: "42"` */
const TAB =
  /items\.push\(\{\s*name:\s*"((?:[^"\\]|\\.)*)"(?:[^"{}]|"(?:[^"\\]|\\.)*")*?\bgid:\s*"(\d+)"/g;
const NAMED_ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

function unescapeJavaScript(literal: string): string {
  return literal.replace(
    // `\x26`, `\u6771` or `\"`
    /\\(x[\da-fA-F]{2}|u[\da-fA-F]{4}|.)/g,
    (_, escape: string) =>
      escape.length > 1
        ? String.fromCharCode(parseInt(escape.slice(1), 16))
        : NAMED_ESCAPES[escape] ?? escape,
  );
}

/** The tabs that a document's `htmlview` or `pubhtml` page lists. */
export function tabsInPage(page: string): SheetTab[] {
  return [...page.matchAll(TAB)]
    .map(([, name, gid]) => ({ name: unescapeJavaScript(name!), gid: gid! }));
}

/** The tabs in an answer of the Sheets API, but for those that are a chart alone. */
export function tabsInApiAnswer(answer: unknown): SheetTab[] {
  const { sheets } = Object(answer);
  if (!Array.isArray(sheets)) return [];
  return sheets
    .map((sheet) => Object(sheet?.properties))
    .filter(({ title, sheetType }) => typeof title === "string" && sheetType !== "OBJECT")
    // Google's JSON may leave out a field that is 0.
    .map(({ title, sheetId = 0 }) => ({ name: title, gid: String(sheetId) }));
}

/** The tab with this name. Letter case counts only where it tells two tabs apart. */
export function tabNamed<Tab extends SheetTab>(tabs: Tab[], name: string, file?: string): Tab {
  const loose = (text: string): string => text.normalize().trim().toLowerCase();
  const alike = tabs.filter((tab) => loose(tab.name) === loose(name));
  const tab = alike.length === 1 ? alike[0] : alike.find((tab) => tab.name === name);
  if (tab) return tab;
  const names = tabs.map((tab) => quoted(tab.name)).join(", ");
  const message = `no tab is named ${quoted(name)}; the tabs are ${names}`;
  throw new SheetError("not-found", message, { file });
}
