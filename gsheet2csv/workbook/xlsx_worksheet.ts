// The cells of one xlsx tab.
import { cellName, columnOf, parseRange } from "./range.ts";
import type { Archive } from "./archive.ts";
import { checkCellLength, damaged, notCalculated } from "./errors.ts";
import type { Grid } from "./grid.ts";
import type { CellFormat } from "./number_format.ts";
import { RichText } from "./xlsx_rich_text.ts";
import { isTrue } from "./xml.ts";

/** What a tab's cells refer to by number. */
interface SharedParts {
  strings: string[];
  formatOf(style: number): CellFormat;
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

function shownText(cell: Cell, { strings, formatOf }: SharedParts): string {
  const { row, column, type, value } = cell;
  if (!value) {
    const isEmptyResult = value === "" && (type === "str" || type === "inlineStr");
    if (cell.hasFormula && !isEmptyResult) throw notCalculated(row, column);
    return "";
  }
  const format = formatOf(cell.style);
  if (type === "n" && Number.isFinite(Number(value))) return format.number(Number(value));
  if (type === "s" && Number(value) in strings) return format.text(strings[Number(value)]!);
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
        grid.setCell(column, shownText(cell, shared));
        cell = undefined;
      } else if (name === "v") isInValue = false;
      else if (name === "is") cell.value = inlineString.take();
      else inlineString.close(name);
    },
  });
  return { hasFormulas };
}
