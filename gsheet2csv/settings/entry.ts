// What one row of a settings sheet holds, once its columns are known.
import { filledCells, type Row } from "../parse/header.ts";
import { errorValueMessage, isErrorValue } from "../workbook/error_values.ts";
import { kindOfColumn } from "./column_names.ts";
import { describeKey, nameIn } from "./describe.ts";
import type { Columns } from "./find_columns.ts";
import type { Reporter } from "./reporter.ts";

export interface Setting {
  kind: "setting";
  key: string;
  value: string;
  comment: string;
  row: number;
  line: number;
}

/** What one row holds. */
export type Entry = Setting | { kind: "comment"; comment: string } | { kind: "blank" };

/** The start of `TOKEN=s3cret` or `export TOKEN = s3cret`. */
const ASSIGNMENT = /^(?:export +)?([A-Za-z_][\w.]*) *=/;

/** The start of `TOKEN: s3cret`. */
const YAML_PAIR = /^([A-Za-z_][\w.-]*) *: +\S/;

function pastedLineError(key: string, mark: string, row: Row, report: Reporter): Error {
  const message = `row ${row.row} has "${nameIn(key)}${mark}…" in one cell; ` +
    `put the key and the value in two cells, without the ${mark}`;
  return report.error("invalid-variable", message, row);
}

/** Refuses a line of an env file in a key's place. */
export function refuseAssignment(cell: string, row: Row, report: Reporter): void {
  const key = ASSIGNMENT.exec(cell)?.[1];
  if (key !== undefined) throw pastedLineError(key, "=", row, report);
}

function valueOf({ fields }: Row, columns: Columns): string {
  return fields[columns.value] || (fields[columns.default ?? -1] ?? "");
}

/** The text of a row that is a comment: its key, or a cell before that, starts with `#`. */
function commentOf({ fields }: Row, { key, value, comment }: Columns): string | undefined {
  return fields.slice(0, key + 1).find((cell, column) => {
    // Beside a key, `#fff` may be its value, and `#1` its number.
    const isData = column < key && fields[key] &&
      (column === value || column === comment || /^#\d+$/.test(cell));
    return cell.startsWith("#") && !isData;
  })?.slice(1);
}

/** `#alerts,HOOK,url`, whose first cell may be data. `# alerts` and `#` are meant as marks. */
export function mayBeData({ fields }: Row, { key }: Columns): boolean {
  const hasKey = /^[^#]/.test(fields[key] ?? "");
  return hasKey && /^#[^\s#]/.test(fields.find((cell) => cell.startsWith("#"))!);
}

export function refuseErrorValues(row: Row, columns: Columns | undefined, report: Reporter): void {
  const { fields } = row;
  // A failed import leaves its error in one cell, and the rest of its range empty.
  const filled = filledCells(fields);
  const cells = filled.length === 1 && !fields[columns?.comment ?? -1] ? filled : [];
  if (columns) {
    cells.push(fields[columns.key] ?? "");
    if (commentOf(row, columns) === undefined) cells.push(valueOf(row, columns));
  }
  const found = cells.find(isErrorValue);
  if (found === undefined) return;
  const key = columns && fields[columns.key];
  const place = `row ${row.row}${key && key !== found ? ` (${describeKey(key)})` : ""}`;
  throw report.error("error-value", errorValueMessage(place, found), row);
}

export function toEntry(
  row: Row,
  header: Row | undefined,
  columns: Columns,
  report: Reporter,
): Entry {
  const rowComment = commentOf(row, columns);
  const key = row.fields[columns.key] ?? "";
  if (rowComment !== undefined) {
    // Only a label is printed of a row whose `#` may be data, since that may be a secret.
    const markedName = header?.fields[row.fields.findIndex((cell) => cell.startsWith("#"))];
    const isShown = !mayBeData(row, columns) || kindOfColumn(markedName ?? "") === "label";
    return { kind: "comment", comment: isShown ? rowComment : nameIn(key) };
  }
  const value = valueOf(row, columns);
  if (key === "") {
    if (value) report.notice(`row ${row.row} has no key, so it is left out`, row);
    return { kind: "blank" };
  }
  refuseAssignment(key, row, report);
  const yamlKey = value === "" && YAML_PAIR.exec(key)?.[1];
  if (yamlKey) throw pastedLineError(yamlKey, ":", row, report);
  const comment = row.fields[columns.comment ?? -1] ?? "";
  return { kind: "setting", key, value, comment, row: row.row, line: row.line };
}
