// A sheet whose formulas have failed or are still loading, and which so has no data at all.
import { SheetError } from "../error.ts";
import { isErrorValue } from "../workbook/error_values.ts";
import { filledCells } from "./header.ts";
import { type Dialect, isComment, RecordParser } from "./record_parser.ts";

export interface ErrorCell {
  value: string;
  row: number;
  line: number;
}

/** The first error value of a table that has nothing else, apart from a header and comments. */
export function findUnfinished(
  text: string,
  dialect: Dialect,
  headerRow = 1,
): ErrorCell | undefined {
  let found: ErrorCell | undefined;
  let hasHeader = false;
  let hasData = false;
  // In rfc style, `#REF!` would be dropped unseen.
  const parser = new RecordParser({ ...dialect, style: "gsheet" }, (fields, row, line) => {
    const cells = filledCells(fields);
    if (row < headerRow || cells.length === 0) return;
    const value = cells.find(isErrorValue);
    if (value) found ??= { value, row, line };
    if (cells.every(isErrorValue) || isComment(fields, dialect.comment)) return;
    hasData ||= hasHeader || found !== undefined;
    hasHeader = true;
  });
  try {
    parser.pushText(text);
  } catch (error) {
    // The table's own parser reports it.
    if (error instanceof SheetError) return undefined;
    throw error;
  }
  return hasData ? undefined : found;
}
