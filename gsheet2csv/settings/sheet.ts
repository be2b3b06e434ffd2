// From a source to checked settings, in the sheet's order and with its comments.
import { quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import { filledCells, type Row } from "../parse/header.ts";
import type { Source } from "../source/open.ts";
import { mentionDoubtfulRows } from "./doubtful_rows.ts";
import { type Entry, refuseAssignment, refuseErrorValues, type Setting, toEntry } from "./entry.ts";
import { checkColumnOptions, findColumns } from "./find_columns.ts";
import { findHeader } from "./find_header.ts";
import type { SettingsSheetOptions } from "./options.ts";
import type { Reporter } from "./reporter.ts";
import { isCommentRow, readRows } from "./rows.ts";
import { checkUnusedColumns } from "./unused_columns.ts";

export interface SettingsSheet {
  entries: Entry[];
  /** By key. Of two rows with the same key, the later counts. */
  settings: Map<string, Setting>;
  report: Reporter;
}

function collectSettings(entries: Entry[]): Map<string, Setting> {
  return new Map(entries.flatMap((entry) => entry.kind === "setting" ? [[entry.key, entry]] : []));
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
  const { rows, report, traits } = await readRows(source, options);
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
  const columns = findColumns(header, body.filter((row) => !isCommentRow(row)), options, report);
  if (!options.allowErrors) body.forEach((row) => refuseErrorValues(row, columns, report));

  const entries = body.map((row) => toEntry(row, header, columns, report));
  const data = body.filter((_, index) => entries[index]!.kind !== "comment");
  checkUnusedColumns(header, data, columns, options, report);
  mentionDoubtfulRows(body, entries, columns, traits, report);
  const settings = collectSettings(entries);
  if (settings.size === 0 && !options.allowEmpty) {
    const message = "the sheet has no settings; see whether it is the right tab, or give " +
      `${optionName("allowEmpty", "--allow-empty")} if it is meant to be empty`;
    throw report.error("no-settings", message);
  }
  const unmet = findUnmetRequirement(valuesOf(settings), options.require);
  if (unmet) throw report.error("invalid-settings", unmet);
  return { entries, settings, report };
}
