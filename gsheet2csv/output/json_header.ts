// Whether a table's first row is fit to give the keys of JSON objects.
import { located } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import type { ReadOptions } from "../options.ts";
import { filledCells, mayBeTitle, type Row, titleAdvice } from "../parse/header.ts";

/** Enough rows to see a title of several lines, the header, and some data. */
export const ROWS_TO_JUDGE = 6;

/** Whether a row has no cell that starts like a number, as `12`, `-5` and `$ 3` do. */
function readsAsNames({ fields }: Row): boolean {
  return fields.every((cell) => !/^[\s$€£+-]*\d/.test(cell));
}

/** Refuses a header that is more likely a comment, as `# by hand,sorted`, or mentions one that may be. */
function checkMarkedHeader(
  [first, next]: Row[],
  file: string | undefined,
  options: ReadOptions,
): void {
  const { comment = "#" } = options;
  const [name, ...others] = first!.fields as [string, ...string[]];
  if (!comment || !name.startsWith(comment) || !next) return;
  const hasOtherWidth = first!.fields.length !== next.fields.length;
  const hasSpaceAfterComma = others[0]?.startsWith(" ") && !next.fields[1]?.startsWith(" ");
  const isProse = /\s\S+\s+\S/.test(name) ||
    ((name.includes(" ") || hasOtherWidth) && hasSpaceAfterComma);
  // `#,Name` and `#id,name` are common headers.
  if (!name.startsWith(`${comment} `) && !hasOtherWidth && !isProse) return;
  const option = optionName("headerRow", "--header-row");
  const message = `row ${first!.row} may be a comment that holds the delimiter; give ${option} ` +
    `${next.ordinal} if the header is below it, or ${option} ${first!.ordinal} if it is the header`;
  const place = { file, line: first!.line };
  if (isProse && readsAsNames(next)) throw new SheetError("invalid-header", message, place);
  options.onNotice?.(located(message, place));
}

/** Refuses a title that clearly stands above the header, and mentions one that may. */
function checkTitle(rows: Row[], file: string | undefined, options: ReadOptions): void {
  const [first, ...others] = rows as [Row, ...Row[]];
  const place = { file, line: first.line };
  const mention = (next: Row): void => options.onNotice?.(located(titleAdvice(first, next), place));
  const next = others.find(({ fields }) => filledCells(fields).length > 1);
  if (next && mayBeTitle(first, next)) {
    if (readsAsNames(next) && next !== rows.at(-1)) {
      throw new SheetError("invalid-header", titleAdvice(first, next), place);
    }
    mention(next);
  } else if (first.fields.length === 1 && others.length > 1) {
    // A title right above a table of semicolons makes it read as a single column.
    if (others.every(({ fields }) => /;\S/.test(fields[0]!))) mention(others[0]!);
  }
}

/** Judges the first of a table's first rows, unless the options say which row is the header. */
export function checkHeader(rows: Row[], file: string | undefined, options: ReadOptions): void {
  if (options.headerRow !== undefined) return;
  checkMarkedHeader(rows, file, options);
  checkTitle(rows, file, options);
}
