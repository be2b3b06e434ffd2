// The lists of a document's tabs that Google gives.
import type { SheetTab } from "../workbook/sheet_tab.ts";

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
