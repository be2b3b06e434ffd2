// Notices about rows that may lose, add or change a variable against their author's will.
import { optionName } from "../../internal/option_name.ts";
import { filledCells, type Row } from "../parse/header.ts";
import { kindOfColumn } from "./column_names.ts";
import { describeKey } from "./describe.ts";
import { type Entry, mayBeData, type Setting } from "./entry.ts";
import { type Columns, optionFor } from "./find_columns.ts";
import type { Reporter } from "./reporter.ts";
import type { RowTraits } from "./rows.ts";

/** The variables that a shell, the C library or the loader reads. */
const SYSTEM_NAME =
  /^(PATH|HOME|USER|LOGNAME|SHELL|PWD|IFS|TERM|DISPLAY|EDITOR|MAIL|HOSTNAME|TZ|LANG(UAGE)?|TE?MP|TMPDIR|(LC|LD|XDG)_\w+)$/;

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

/** What a workbook shows of a setting, where that is not what is read. */
function workbookWarning(row: Row, columns: Columns, traits: RowTraits): string | undefined {
  if (traits("hidden", row, columns.key)) {
    return "is hidden, but is read; delete it, put # before its key, or show it";
  }
  const isDefault = !row.fields[columns.value] && columns.default !== undefined;
  if (traits("covered", row, columns.value) && !isDefault) {
    return "has its value under a merged cell, and so has none of its own; unmerge the cells and " +
      `fill each, or give ${optionFor("default")}`;
  }
  if (
    traits("masked", row, columns.value) || (isDefault && traits("masked", row, columns.default!))
  ) {
    return "is read as its format shows it, which is not all that the cell holds; give " +
      `${optionName("unformatted", "--unformatted")} for the stored value, or format it as text`;
  }
}

/** `entries` has what each row of `body` was read as. */
export function mentionDoubtfulRows(
  body: Row[],
  entries: Entry[],
  columns: Columns,
  traits: RowTraits,
  report: Reporter,
): void {
  const earlierRows = new Map<string, number>();

  function keyWarning(setting: Setting, index: number): string | undefined {
    const { row } = setting;
    const key = describeKey(setting.key);
    const earlier = earlierRows.get(setting.key);
    earlierRows.set(setting.key, row);
    if (earlier) {
      return `${key} is in row ${earlier} and again in row ${row}, which is the one that counts; remove one of them`;
    }
    if (setting.value === "" && SYSTEM_NAME.test(setting.key)) {
      return `row ${row} makes ${key} empty, which the system itself uses; if it is a heading, put # before it`;
    }
    if (mayBeHeading(body, entries, index)) {
      return `row ${row} has only ${key}, which is taken for a key with an empty value; ` +
        "if it is a heading, put # before it";
    }
    if (mayBeHeader(setting)) {
      return `row ${row} looks like another header, but is taken for the key ${key}; ` +
        "if it is one, put # before it, and keep the columns in one order";
    }
  }

  for (const [index, entry] of entries.entries()) {
    const row = body[index]!;
    if (entry.kind === "comment" && mayBeData(row, columns)) {
      const message =
        `row ${row.row} is taken for a comment, since a cell before its key starts with #; ` +
        "remove that # to keep the setting, or put one before the key to confirm it";
      report.notice(message, row);
    }
    if (entry.kind !== "setting") continue;
    const ofKey = keyWarning(entry, index);
    if (ofKey) report.notice(ofKey, row);
    const ofCells = workbookWarning(row, columns, traits);
    if (ofCells) report.notice(`row ${row.row} (${describeKey(entry.key)}) ${ofCells}`, row);
  }
}
