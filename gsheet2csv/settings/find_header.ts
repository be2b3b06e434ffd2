// Which row of a settings sheet is its header.
import { optionName } from "../../internal/option_name.ts";
import { isShellName } from "../../internal/shell_quote.ts";
import { filledCells, mayBeTitle, type Row, titleAdvice } from "../parse/header.ts";
import { type ColumnKind, isNamed, kindOfColumn } from "./column_names.ts";
import { nameIn } from "./describe.ts";
import type { SettingsSheetOptions } from "./options.ts";
import type { Reporter } from "./reporter.ts";
import { isCommentRow } from "./rows.ts";

interface Heading {
  /** The row that names the columns. */
  header?: Row;
  /** The rows that hold no setting: the header, and any title above it. */
  skipped: Row[];
}

/** How many rows may stand above the header, comments aside. */
const MAX_TITLE_ROWS = 10;
/** `PORT`, `DB_HOST` */
const UPPER_CASE_NAME = /^[A-Z_][A-Z\d_]*$/;
/** `Wert`, `my notes`, `値` */
const WORDS = /^[\p{L}\p{M} ]+$/u;
/** `Gwerth`, `My notes` */
const CAPITALIZED = /^\p{Lu}\p{Ll}[\p{L}\p{M} ]*$/u;

function cellsOf(row: Row): string[] {
  return filledCells(row.fields);
}

/** Whether a row's names leave no doubt that it is a header, wherever it stands. */
function namesColumns(row: Row, options: SettingsSheetOptions): boolean {
  const cells = cellsOf(row);
  if (cells.length < 2) return false;
  const given = [options.keyColumn, options.valueColumn]
    .filter((column) => typeof column === "string" && !/^\d+$/.test(column)) as string[];
  const hasGiven = given.every((name) => cells.some((cell) => isNamed(cell, name)));
  if (given.length > 0 && hasGiven) return true;

  const kinds = cells.map(kindOfColumn);
  const count = (...wanted: ColumnKind[]): number =>
    kinds.filter((kind) => wanted.includes(kind!)).length;
  const keys = count("key", "name", "setting");
  if (keys > 1 && count("setting") > 0) return true;
  return keys > 0 && (count("value") > 0 || count("environment", "other-value") > 1);
}

/** Whether a first row whose names are not known is more likely a setting than a header. */
function readsAsSetting(first: Row, others: Row[]): boolean {
  const [key = "", ...rest] = cellsOf(first);
  if (!isShellName(key) || rest.length === 0) return false;
  const isUpperCase = UPPER_CASE_NAME.test(key);
  // `MODE,content` is a setting, though `ITEM,value` is a header.
  if (isUpperCase && !kindOfColumn(key) && readsAsData(first) && rest[0] !== "value") return true;
  if (rest.some((cell) => kindOfColumn(cell) === "value")) return false;
  // `env,prod` is as likely a setting, so the rows below it decide.
  const isEnvironment = rest.length === 1 && /^[a-z]/.test(key) &&
    kindOfColumn(rest[0]!) === "environment";
  const knownNames = isEnvironment ? 0 : [key, ...rest].filter(kindOfColumn).length;
  if (!isUpperCase && (kindOfColumn(key) === "key" || knownNames > 1)) return false;
  if (!WORDS.test(rest[0]!) && !kindOfColumn(rest[0]!)) return true;
  // `NAME,EU,US` is a header, and `NAME,shop` a setting.
  if (isUpperCase) return !kindOfColumn(key) || rest.some((cell) => cell !== cell.toUpperCase());
  return !others.every((row) => cellsOf(row).some((cell) => UPPER_CASE_NAME.test(cell)));
}

/** `PORT,8080`, which is neither a title nor a header. */
function isPlainSetting(row: Row): boolean {
  const cells = cellsOf(row);
  return cells.length > 1 && UPPER_CASE_NAME.test(cells[0]!);
}

/** `Shop,May` above `Allwedd,Gwerth`: a title of several cells, and a header with no known name. */
function mayBeHeaderBelowTitle(first: Row, next: Row, others: Row[]): boolean {
  if (isPlainSetting(first) || cellsOf(first).some((cell) => kindOfColumn(cell) === "value")) {
    return false;
  }
  return cellsOf(next).every((cell) => CAPITALIZED.test(cell)) && others.some(isPlainSetting);
}

/** Says that a title is left out, and refuses one that may be a setting. */
function checkTitle(titles: Row[], header: Row, report: Reporter): void {
  const advice = `${optionName("headerRow", "--header-row")} ${header.ordinal}`;
  for (const title of titles) {
    const message = `row ${title.row} stands above the header in row ${header.row}`;
    if (isPlainSetting(title)) {
      const cure = `move it below, or give ${advice} to leave it out`;
      throw report.error("invalid-header", `${message}; ${cure}`, title);
    }
    report.notice(`${message}, so it is left out; to confirm that, give ${advice}`, title);
  }
}

/** `Key,eu` and `Item,Value` are headers, where `Name,Shop` and `Theme,default` may be settings. */
function namesEnough(row: Row): boolean {
  const kinds = cellsOf(row).map(kindOfColumn);
  const isAllKnown = kinds.length > 1 && kinds.slice(0, 2).every((kind) => kind !== undefined);
  return isAllKnown || kinds.includes("key") || kinds.includes("value");
}

/** Judges a first row that has no known names by its shape, and by the rows below it. */
function judgeFirstRow(
  [first, ...others]: [Row, ...Row[]],
  options: SettingsSheetOptions,
  report: Reporter,
): Heading {
  const next = others.find((row) => cellsOf(row).length > 1);
  if (next && mayBeTitle(first, next)) {
    if (!isPlainSetting(next)) {
      throw report.error("invalid-header", titleAdvice(first, next), first);
    }
    if (options.header) {
      const cure = `${optionName("header: false", "--no-header")} if there is none`;
      report.notice(`${titleAdvice(first, next)}, or ${cure}`, first);
    }
    return { skipped: options.header ? [first] : [] };
  }

  if (next && mayBeHeaderBelowTitle(first, next, others)) {
    const cure = `${optionName("headerRow", "--header-row")} ${next.ordinal}`;
    report.notice(`row ${next.row} looks like the header; if so, give ${cure}`, next);
  } else if (readsAsSetting(first, others)) {
    const key = nameIn(cellsOf(first)[0]!);
    const message = options.header
      ? `taking ${key} for the header; if it is a variable, give ` +
        optionName("header: false", "--no-header")
      : `taking ${key} for a setting, since no row names the columns; add a header of Key and Value`;
    report.notice(message, first);
    return { skipped: options.header ? [first] : [] };
  } else if (!namesEnough(first) && (options.keyColumn ?? options.valueColumn) === undefined) {
    const message =
      `row ${first.row} is taken for the header, though it does not name Key and Value, ` +
      `so the columns go by their place; give ${
        optionName("header: false", "--no-header")
      } if it ` +
      `is a setting, or ${optionName("headerRow", "--header-row")} ${first.ordinal} to confirm it`;
    report.notice(message, first);
  }
  return { header: first, skipped: [first] };
}

export function findHeader(all: Row[], options: SettingsSheetOptions, report: Reporter): Heading {
  if (options.header === false) return { skipped: [] };
  if (options.headerRow !== undefined) {
    const header = all.find(({ ordinal }) => ordinal === options.headerRow)!;
    return { header, skipped: [header] };
  }
  const filled = all.filter((row) => cellsOf(row).length > 0);
  const rows = filled.filter((row) => !isCommentRow(row));
  const [first] = rows;
  if (first && namesColumns(first, options)) return { header: first, skipped: [first] };

  // `# Key,Value` and `#,Key,Value` look like comments.
  const marked = filled.findLast((row) => {
    if (first && row.row > first.row) return false;
    const cells = cellsOf(row);
    return namesColumns(row, options) ||
      (cells[0] === "#" && cells.length > 2 && isNumbered(first));
  });
  if (marked) return { header: marked, skipped: [marked] };
  if (!first) return { skipped: [] };

  for (const [index, row] of rows.slice(0, MAX_TITLE_ROWS + 1).entries()) {
    if (namesColumns(row, options) && !(isPlainSetting(row) && readsAsData(row))) {
      checkTitle(rows.slice(0, index), row, report);
      const above = all.slice(all.indexOf(first), all.indexOf(row) + 1);
      return { header: row, skipped: above.filter((row) => !isCommentRow(row)) };
    }
    if (index > 0 && isPlainSetting(row)) break;
  }
  return judgeFirstRow(rows as [Row, ...Row[]], options, report);
}

function isNumbered(row: Row | undefined): boolean {
  return row !== undefined && /^\d+$/.test(cellsOf(row)[0]!);
}

/** `KEY,value` is a setting, where `KEY,VALUE` and `ENV,Value` are headers. */
function readsAsData(row: Row): boolean {
  return /^[a-z]/.test(cellsOf(row)[1]!);
}
