// The cells of one xlsx tab.
import { matchAt } from "../../internal/match_at.ts";
import { cellName, columnOf, parseRange } from "./range.ts";
import type { Archive } from "./archive.ts";
import { checkCellLength, damaged, notCalculated } from "./errors.ts";
import type { Grid } from "./grid.ts";
import type { CellFormat } from "./number_format.ts";
import { RichText } from "./xlsx_rich_text.ts";
import { isTrue } from "./xml.ts";
import { hidesValue } from "./tab.ts";
import type { SharedStrings } from "./xlsx_shared_strings.ts";

/** `<c r="B2" s="1" t="s"><v>8</v></c>` or `<c r="B2" s="1"/>`, as nearly all programs write it. */
const PLAIN_CELL =
  /<c r="([A-Z]+)\d+"(?: s="(\d+)")?(?: t="([snb])")?(?:\/>|><v>([\w.+-]*)<\/v><\/c>)/y;
/** A row's start, if such cells are all that it holds. */
const PLAIN_ROW = new RegExp(
  String.raw`<row r="(\d+)"(?: [\w:]+="[\w.: ]*")*>(?=(?:${PLAIN_CELL.source})*</row>)`,
  "y",
);

/** What a tab's cells refer to by number. */
interface SharedParts {
  strings: SharedStrings;
  formatOf(style: number): CellFormat;
  /** The format that shows all of a value. */
  storedFormatOf(style: number): CellFormat;
}

/** A `<c>` element. */
interface Cell {
  row: number;
  column: number;
  /** `n` for a number, `s` for a shared string, `b` for a boolean, and so on. */
  type: string;
  style: number;
  hasFormula: boolean;
  /** The text of its `<v>`, which for a formula is the last result, or of its inline string. */
  value?: string;
}

function textOf(cell: Cell, strings: SharedStrings, formatOf: SharedParts["formatOf"]): string {
  const { row, column, type, value } = cell;
  if (!value) {
    const isEmptyResult = value === "" && (type === "str" || type === "inlineStr");
    if (cell.hasFormula && !isEmptyResult) throw notCalculated(row, column);
    return "";
  }
  const format = formatOf(cell.style);
  if (type === "n" && Number.isFinite(Number(value))) return format.number(value);
  const shared = type === "s" ? strings.get(Number(value)) : undefined;
  if (shared !== undefined) return format.text(shared);
  if (type === "inlineStr") return format.text(value);
  if (type === "str") return format.text(RichText.unescape(value));
  if (type === "b") return isTrue(value) ? "TRUE" : "FALSE";
  if (type === "d") return format.isoDate(value);
  if (type === "e") return value;
  throw damaged(`cell ${cellName(row, column)} holds a value that its type does not allow`);
}

/** Puts a tab's cells into a grid, and tells whether a formula gave any of them. */
export async function readWorksheet(
  archive: Archive,
  path: string,
  grid: Grid,
  shared: SharedParts,
): Promise<{ hasFormulas: boolean }> {
  const inlineString = new RichText();
  let [row, column] = [-1, -1];
  /** The open cell, if the grid wants it. */
  let cell: Cell | undefined;
  let [isInData, isInValue, hasFormulas] = [false, false, false];

  function closeCell(cell: Cell): void {
    const text = textOf(cell, shared.strings, shared.formatOf);
    grid.setCell(column, text);
    if (!grid.wantsTraits) return;
    const stored = textOf(cell, shared.strings, shared.storedFormatOf);
    const isText = cell.type !== "n" && cell.type !== "d";
    if (hidesValue(text, stored, isText)) grid.mark("masked", column, 1);
  }

  function readPlainRows(xml: string, at: number): number {
    // Only the events tell a hidden row.
    if (!isInData || cell || grid.wantsTraits) return at;
    for (let start; (start = matchAt(PLAIN_ROW, xml, at)); at += "</row>".length) {
      grid.startRow(row = Number(start[1]) - 1);
      at += start[0].length;
      for (let match; (match = matchAt(PLAIN_CELL, xml, at)); at += match[0].length) {
        column = columnOf(match[1]!);
        if (!grid.wants(column)) continue;
        const [type, style] = [match[3] ?? "n", Number(match[2] ?? 0)];
        closeCell({ row, column, type, style, hasFormula: false, value: match[4] });
      }
      grid.endRow();
    }
    return at;
  }

  await archive.readXml(path, {
    open(name, attribute): void {
      if (cell) {
        if (name === "v") [isInValue, cell.value] = [true, ""];
        else if (name === "f") hasFormulas = cell.hasFormula = true;
        else inlineString.open(name);
      } else if (name === "c" && isInData) {
        // A row or a cell without a place follows the one before it.
        const place = columnOf(attribute("r") ?? "");
        column = place === -1 ? column + 1 : place;
        if (!grid.wants(column)) return;
        const [type, style] = [attribute("t") ?? "n", Number(attribute("s") ?? 0)];
        cell = { row, column, type, style, hasFormula: false, value: undefined };
      } else if (name === "row" && isInData) {
        [row, column] = [Number(attribute("r") ?? row + 2) - 1, -1];
        grid.startRow(row);
        if (grid.wantsTraits && isTrue(attribute("hidden"))) grid.mark("hidden");
      } else if (name === "sheetData") {
        isInData = true;
      } else if (name === "mergeCell") {
        const cells = parseRange(attribute("ref") ?? "");
        if (cells) grid.merge(cells);
      }
    },
    text(text): void {
      if (isInValue) checkCellLength((cell!.value += text).length);
      else inlineString.text(text);
    },
    close(name): void {
      if (!cell) {
        if (name === "row") grid.endRow();
        else if (name === "sheetData") isInData = false;
      } else if (name === "c") {
        closeCell(cell);
        cell = undefined;
      } else if (name === "v") isInValue = false;
      else if (name === "is") cell.value = inlineString.take();
      else inlineString.close(name);
    },
  }, { element: "row", read: readPlainRows });
  return { hasFormulas };
}
