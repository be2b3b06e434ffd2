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

/** The tabs that a document's `htmlview` or `pubhtml` page lists. */
export function tabsInPage(page: string): SheetTab[] {
  return [...page.matchAll(TAB)]
    .map(([, name, gid]) => ({ name: unescapeJavaScript(name!), gid: gid! }));
}
