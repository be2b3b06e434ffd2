// From a source to checked settings, in the sheet's order and with its comments.
import { quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import { filledCells, type Row } from "../parse/header.ts";
import type { Source } from "../source/open.ts";
import { kindOfColumn } from "./column_names.ts";
import { isErrorValue } from "../workbook/error_values.ts";
import { checkColumnOptions, type Columns, findColumns } from "./find_columns.ts";
import { findHeader } from "./find_header.ts";
import type { SettingsSheetOptions } from "./options.ts";
import type { Reporter } from "./reporter.ts";
import { isCommentRow, readRows } from "./rows.ts";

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

export interface SettingsSheet {
  entries: Entry[];
  /** By key. Of two rows with the same key, the later counts. */
  settings: Map<string, Setting>;
  report: Reporter;
}

/** The start of `TOKEN=s3cret` or `export TOKEN = s3cret`. */
const ASSIGNMENT = /^(?:export +)?([A-Za-z_][\w.]*) *=/;

/** Refuses a line of an env file in a key's place. Other messages would quote it, value and all. */
function refuseAssignment(cell: string, row: Row, report: Reporter): void {
  const key = ASSIGNMENT.exec(cell)?.[1];
  if (key === undefined) return;
  const message = `row ${row.row} has ${quoted(`${key}=…`)} in one cell; ` +
    "put the key and the value in two cells, without the =";
  throw report.error("invalid-variable", message, row);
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

function refuseErrorValues(row: Row, columns: Columns | undefined, report: Reporter): void {
  const { fields } = row;
  // A failed import leaves its error in one cell, and the rest of its range empty.
  const filled = filledCells(fields);
  const cells = filled.length === 1 && !fields[columns?.comment ?? -1] ? filled : [];
  if (columns) {
    cells.push(fields[columns.key] ?? "");
    if (commentOf(row, columns) === undefined) cells.push(fields[columns.value] ?? "");
  }
  const found = cells.find(isErrorValue);
  if (found === undefined) return;
  const key = columns && fields[columns.key];
  const place = `row ${row.row}${key && key !== found ? ` (${quoted(key)})` : ""}`;
  const message = `${place} holds ${found}, from a formula that failed or has not finished; ` +
    `fix the cell, or give ${optionName("allowErrors", "--allow-errors")} if that is the text`;
  throw report.error("error-value", message, row);
}

function toEntry(row: Row, columns: Columns, report: Reporter): Entry {
  const rowComment = commentOf(row, columns);
  if (rowComment !== undefined) return { kind: "comment", comment: rowComment };
  const { [columns.key]: key = "", [columns.value]: value = "" } = row.fields;
  if (key === "") {
    if (value) report.notice(`row ${row.row} has no key, so it is left out`, row);
    return { kind: "blank" };
  }
  refuseAssignment(key, row, report);
  const comment = row.fields[columns.comment ?? -1] ?? "";
  return { kind: "setting", key, value, comment, row: row.row, line: row.line };
}

/** Whether a key with nothing beside it looks like `Database`, or opens a group as `DATABASE`. */
function mayBeHeading(body: Row[], entries: Entry[], index: number): boolean {
  const cells = filledCells(body[index]!.fields);
  if (cells.length > 1) return false;
  if (/\p{Ll}/u.test(cells[0]!)) return true;
  const opensGroup = entries[index - 1]?.kind !== "setting" ||
    body[index - 1]!.row < body[index]!.row - 1;
  return !cells[0]!.includes("_") && opensGroup && entries[index + 1]?.kind === "setting";
}

/** `Name,Value` or `Value,Key`, as at the top of a second table. `KEY,value` is a setting. */
function mayBeHeader({ key, value }: Setting): boolean {
  if (!/\p{Ll}/u.test(key) && /^\p{Ll}/u.test(value)) return false;
  const kinds = [key, value].map(kindOfColumn);
  return kinds.includes("value") && kinds.some((kind) => /^(key|name|setting)$/.test(kind ?? ""));
}

function collectSettings(body: Row[], entries: Entry[], report: Reporter): Map<string, Setting> {
  const settings = new Map<string, Setting>();
  for (const [index, entry] of entries.entries()) {
    if (entry.kind !== "setting") continue;
    const { key, row } = entry;
    const earlier = settings.get(key);
    if (earlier) {
      const message = `${quoted(key)} is in row ${earlier.row} and again in row ${row}, ` +
        "which is the one that counts; remove one of them";
      report.notice(message, entry);
    } else if (mayBeHeading(body, entries, index)) {
      const message = `row ${row} has only ${quoted(key)}, which is taken for a key with an ` +
        "empty value; if it is a heading, put # before it";
      report.notice(message, entry);
    } else if (mayBeHeader(entry)) {
      const message = `row ${row} looks like another header, but is taken for the key ` +
        `${quoted(key)}; if it is one, put # before it, and keep the columns in one order`;
      report.notice(message, entry);
    }
    settings.set(key, entry);
  }
  return settings;
}

function withoutRepeatedHeader(rows: Row[], header: Row | undefined, report: Reporter): Row[] {
  const textOf = ({ fields }: Row): string => fields.join("\n").trimEnd();
  const headerText = header && textOf(header);
  if (!headerText) return rows;
  return rows.filter((row) => {
    if (textOf(row) !== headerText) return true;
    report.notice(`row ${row.row} repeats the header, so it is left out`, row);
    return false;
  });
}

/** What is wrong with the keys that are required, if anything. */
export function findUnmetRequirement(
  values: Record<string, string>,
  required: readonly string[] = [],
): string | undefined {
  const faults = required.flatMap((key) => {
    if (Object.hasOwn(values, key)) return values[key] === "" ? `${quoted(key)} is empty` : [];
    return `${quoted(key)} is missing`;
  });
  if (faults.length === 0) return undefined;
  return `${faults.join(", ")}; fill in each key that ${optionName("require", "--require")} names`;
}

export function valuesOf(settings: Map<string, Setting>): Record<string, string> {
  return Object.fromEntries([...settings].map(([key, { value }]) => [key, value]));
}

/** Reads a whole sheet of settings, and refuses one that is empty, broken or unclear. */
export async function readSettingsSheet(
  source: Source,
  options: SettingsSheetOptions,
): Promise<SettingsSheet> {
  checkColumnOptions(options);
  if (options.header === false && options.headerRow !== undefined) {
    const names = [
      optionName("header: false", "--no-header"),
      optionName("headerRow", "--header-row"),
    ];
    throw new SheetError("invalid-option", names.join(" does not go with "));
  }
  const { rows, report } = await readRows(source, options);
  // An error that stands where the header should would otherwise be taken for a title or a comment.
  const top = rows.findIndex(({ fields }) => filledCells(fields).length > 0);
  if (top >= 0 && !options.allowErrors) refuseErrorValues(rows[top]!, undefined, report);

  const first = rows.find((row) => filledCells(row.fields).length > 0 && !isCommentRow(row));
  if (first && options.header !== false && options.headerRow === undefined) {
    refuseAssignment(filledCells(first.fields)[0]!, first, report);
  }

  const { header, skipped } = findHeader(rows, options, report);
  const start = options.header === false ? 0 : top < 0 ? rows.length : top;
  const skippedRows = new Set(skipped);
  const unskipped = rows.slice(start).filter((row) => !skippedRows.has(row));
  const body = withoutRepeatedHeader(unskipped, header, report);
  const columns = findColumns(header, body, options, report);
  if (!options.allowErrors) body.forEach((row) => refuseErrorValues(row, columns, report));

  const entries = body.map((row) => toEntry(row, columns, report));
  const settings = collectSettings(body, entries, report);
  if (settings.size === 0 && !options.allowEmpty) {
    const message = "the sheet has no settings; see whether it is the right tab, or give " +
      `${optionName("allowEmpty", "--allow-empty")} if it is meant to be empty`;
    throw report.error("no-settings", message);
  }
  const unmet = findUnmetRequirement(valuesOf(settings), options.require);
  if (unmet) throw report.error("invalid-settings", unmet);
  return { entries, settings, report };
}
