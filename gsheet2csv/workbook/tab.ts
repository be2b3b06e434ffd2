// What the xlsx and the ods reader have in common.
import type { Grid } from "./grid.ts";

export interface TabOptions {
  /** Gives the cells' stored values, in place of the text that they show. */
  unformatted: boolean;
  onNotice(message: string): void;
}

export interface WorkbookTab {
  name: string;
  isHidden: boolean;
  /** Puts the tab's cells into a grid. */
  read(grid: Grid, options: TabOptions): Promise<void>;
}

/** `125` of both `0.125` and `12,50 %` */
function significantDigits(text: string): string {
  return text.replace(/e[+-]\d+$/i, "").replace(/\D/g, "").replace(/^0+|(?<!0)0+$/g, "");
}

/** Whether a format keeps part of a cell's value from view, as rounding, `1 Jan` and `****` do. */
export function hidesValue(shown: string, stored: string, isText: boolean): boolean {
  if (shown.includes(stored) && isText) return false;
  if (isText || !/\d/.test(shown)) return shown !== stored;
  // A spreadsheet keeps 15 digits, and the rest of 0.30000000000000004 is noise.
  const exact = /^-?\d+\.\d+(e|$)/.test(stored) ? Number(stored).toPrecision(15) : stored;
  return significantDigits(shown) !== significantDigits(exact);
}
