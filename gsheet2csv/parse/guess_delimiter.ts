import { SheetError } from "../error.ts";
import { type Dialect, RecordParser } from "./record_parser.ts";

/** The first rows of the input, as one delimiter splits them. */
interface Trial {
  delimiter: string;
  rows: { fields: string[]; row: number }[];
  /** A quoted field did not end at a delimiter. */
  isBroken: boolean;
}

const MAX_TITLE_ROWS = 3;

function tryDialect(sample: string, dialect: Dialect, firstRow: number): Trial {
  const { delimiter, comment } = dialect;
  const trial: Trial = { delimiter, rows: [], isBroken: false };
  const parser = new RecordParser(dialect, (fields, row) => {
    const isNoise = (comment && fields[0]!.startsWith(comment)) || /^ *$/.test(fields.join("|"));
    if (row >= firstRow && !isNoise) trial.rows.push({ fields, row });
  });
  try {
    parser.pushText(sample);
  } catch (error) {
    if (!(error instanceof SheetError)) throw error;
    trial.isBroken = true;
  }
  return trial;
}

/** The widths of the rows, less a title. A title is set off by a blank line, or by tabs below. */
function tableWidths({ rows, delimiter }: Trial): number[] {
  const first = rows.findIndex(({ fields }) => fields.length > 1);
  const hasTitle = first > 0 && first <= MAX_TITLE_ROWS && rows.length - first >= 2 &&
    (delimiter === "\t" || rows[first]!.row > rows[first - 1]!.row + 1);
  return rows.slice(hasTitle ? first : 0).map(({ fields }) => fields.length);
}

function isEven(widths: number[]): boolean {
  return widths.length > 0 && widths.every((width) => width > 1 && width === widths[0]);
}

/** In prose, a space follows every semicolon. */
function isProse({ rows, delimiter }: Trial): boolean {
  return delimiter === ";" &&
    rows.every(({ fields }) => fields.slice(1).every((field) => field.startsWith(" ")));
}

function beatsComma(other: Trial, comma: Trial): boolean {
  const widths = tableWidths(other);
  const [header = 0] = widths;
  if (header < 2 || isProse(other)) return false;
  if (comma.isBroken && !other.isBroken) return true;
  // One row is evidence only for tabs, which are rare in text.
  if (widths.length === 1 && (other.delimiter !== "\t" || other.isBroken)) return false;

  const commaWidths = comma.rows.map(({ fields }) => fields.length);
  if (commaWidths.every((width) => width > 1)) {
    // This is a comma table, unless it is ragged and the other splits every row alike.
    return !isEven(commaWidths) && isEven(widths) && widths.length === other.rows.length;
  }
  // Uneven rows count if the header holds no comma, and most rows fit under it.
  const fitting = widths.filter((width) => width > 1 && width <= header);
  return isEven(widths) || (commaWidths[0] === 1 && fitting.length >= widths.length * 0.75);
}

/** A comma, unless the sample's lines clearly make a table with tabs or semicolons. */
export function guessDelimiter(
  sample: string,
  syntax: Omit<Dialect, "delimiter">,
  firstRow: number,
): string {
  const tryWith = (delimiter: string): Trial =>
    tryDialect(sample, { ...syntax, delimiter }, firstRow);
  const rivals = ["\t", ";"].filter((delimiter) => sample.includes(delimiter));
  if (rivals.length === 0) return ",";
  const comma = tryWith(",");
  return rivals.find((delimiter) => beatsComma(tryWith(delimiter), comma)) ?? ",";
}

/** Whether a delimiter splits all rows alike, into several fields. */
export function isTableOf(sample: string, dialect: Dialect, firstRow: number): boolean {
  const trial = tryDialect(sample, dialect, firstRow);
  return !trial.isBroken && isEven(tableWidths(trial));
}

/** Whether `|` makes a better table than the comma. It is too common in text to be taken. */
export function mayBePipes(
  sample: string,
  syntax: Omit<Dialect, "delimiter">,
  firstRow: number,
): boolean {
  if (!sample.includes("|")) return false;
  const [pipe, comma] = ["|", ","].map((delimiter) =>
    tryDialect(sample, { ...syntax, delimiter }, firstRow)
  );
  return beatsComma(pipe!, comma!);
}
