// Cells and ranges in A1 notation.
import { quoted } from "../../internal/message.ts";
import { SheetError } from "../error.ts";

/** A rectangle of cells. Both ends are included, rows and columns count from 0. */
export interface CellRange {
  top: number;
  left: number;
  /** `Infinity` where the range is open, as in `A2:C`. */
  bottom: number;
  right: number;
}

export const ALL_CELLS: CellRange = { top: 0, left: 0, bottom: Infinity, right: Infinity };

/** One end of a range: `B7`, `B` or `7`. */
const CORNER = /^(?=.)([A-Z]{1,3})?(0*[1-9]\d*)?$/i;
/** `Prices!A1:C9` or `'Zoë''s list'!A:C`, also after `=`, and LibreOffice's `$Prices.A1:C9` */
const RANGE_WITH_TAB = /^=?\$?(?:'(.+)'|(.+))[!.]([^!.]+)$/s;

/** Parts a range, as it is pasted from a formula, into its tab and its cells without `$`. */
export function splitRange(text: string): { tabName?: string; cells: string } {
  const [, inQuotes, bare, cells = text] = RANGE_WITH_TAB.exec(text.trim()) ?? [];
  return { tabName: inQuotes?.replaceAll("''", "'") ?? bare, cells: cells.replace(/^=|\$/g, "") };
}

/** The column of a cell such as `AB12`, from 0. It is -1 if the name starts with no letter. */
export function columnOf(cell: string): number {
  let column = 0;
  for (let at = 0; at < cell.length; at++) {
    const letter = (cell.charCodeAt(at) | 0x20) - 0x60; // `a` and `A` are 1.
    if (letter < 1 || letter > 26) break;
    column = column * 26 + letter;
  }
  return column - 1;
}

/** The name of a cell, such as `AB12`. */
export function cellName(row: number, column: number): string {
  let letters = "";
  for (let rest = column; rest >= 0; rest = Math.floor(rest / 26) - 1) {
    letters = String.fromCharCode(0x41 + rest % 26) + letters;
  }
  return `${letters}${row + 1}`;
}

/** Reads `B7`, `A1:C9`, `A2:C`, `A:C` or `2:9`. Other text gives `undefined`. */
export function parseRange(text: string): CellRange | undefined {
  const [from, to = from, ...more] = text.split(":").map((corner) => CORNER.exec(corner));
  if (!from || !to || more.length > 0) return undefined;
  if (from === to && !(from[1] && from[2])) return undefined;
  const columns = [from[1] ? columnOf(from[1]) : 0, to[1] ? columnOf(to[1]) : Infinity];
  const rows = [from[2] ? Number(from[2]) - 1 : 0, to[2] ? Number(to[2]) - 1 : Infinity];
  return {
    top: Math.min(...rows),
    left: Math.min(...columns),
    bottom: Math.max(...rows),
    right: Math.max(...columns),
  };
}

/** Like `parseRange`, for a range that a user gave. */
export function toRange(text: string): CellRange {
  const range = parseRange(text);
  if (range) return range;
  throw new SheetError(
    "invalid-option",
    `a range looks like A1:C9, A:C or 2:9, not ${quoted(text)}`,
  );
}
