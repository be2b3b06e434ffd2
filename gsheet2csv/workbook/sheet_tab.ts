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

/** Which tab of a workbook to read, and which of its cells. */
export interface TabSelection {
  gid?: string;
  sheet?: string;
  range?: string;
  /** The gid is Google's own, which says nothing of the tab's place in the workbook. */
  isGoogleGid?: boolean;
}
