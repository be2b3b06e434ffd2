// The limits of a workbook, and the errors that its readers share. `open.ts` adds the file's name.
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import { cellName } from "./range.ts";

export const MIB = 2 ** 20;
/** A zip archive is read from its end, so the whole file is held in memory. */
export const MAX_FILE_BYTES = 128 * MIB;
export const MAX_UNPACKED_BYTES = 1024 * MIB;
/** Of the rectangle that is read, empty cells included. Twice what a Google Sheet can hold. */
export const MAX_CELLS = 20_000_000;
/** Of the cells that are read, as UTF-8. A small file can repeat one long text in all of them. */
export const MAX_TEXT_BYTES = 200 * MIB;
/** A row is copied several times on its way out. */
export const MAX_ROW_CHARACTERS = 2_000_000;
/** Excel has 16,384, and a Google Sheet 18,278. */
export const MAX_COLUMNS = 50_000;

/** A few bytes of `<text:s>`, or of a run that is packed well, can stand for any amount of text. */
const MAX_CELL_LENGTH = 10_000_000;
/** How many of each thing may be held in memory. Excel allows 65,490 styles, and far fewer formats. */
const MAX_COUNTS = {
  "parts": 50_000,
  "links between parts": 50_000,
  "tabs": 50_000,
  "number formats": 50_000,
  "styles": 1_000_000,
  "merged ranges": 1_000_000,
  "different texts": MAX_CELLS,
  "characters in its different texts": 64_000_000,
};

export function checkCount(things: keyof typeof MAX_COUNTS, count: number): void {
  const most = MAX_COUNTS[things];
  if (count > most) throw fileTooLarge(`has over ${most.toLocaleString("en")} ${things}`);
}

export function checkCellLength(length: number): void {
  if (length <= MAX_CELL_LENGTH) return;
  throw damaged(`a cell holds over ${MAX_CELL_LENGTH / 1e6} million characters`);
}

export function damaged(fault: string, cause?: unknown): SheetError {
  const cure = "download it again, or open it in a spreadsheet program and save it";
  return new SheetError("invalid-workbook", `the workbook is damaged (${fault}); ${cure}`, {
    cause,
  });
}

export function encrypted(): SheetError {
  const message = "the workbook is encrypted; open it, and save a copy without a password";
  return new SheetError("invalid-workbook", message);
}

export function notCalculated(row: number, column: number): SheetError {
  return new SheetError(
    "invalid-workbook",
    `cell ${cellName(row, column)} holds a formula that was never calculated; ` +
      "open the workbook in a spreadsheet program and save it",
  );
}

export function fileTooLarge(fault: string): SheetError {
  return new SheetError(
    "too-large",
    `the workbook ${fault}; save the tab as CSV, and read that`,
  );
}

export function tabTooLarge(fault: string): SheetError {
  const option = optionName("the range option", "--range");
  const cure = `read a part with ${option}, or save the tab as CSV`;
  return new SheetError("too-large", `the tab ${fault}; ${cure}`);
}
