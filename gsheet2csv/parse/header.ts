// Telling a header from a title above it, for the formats that rely on one.
import { quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";

export interface Row {
  fields: string[];
  row: number;
  line: number;
}

export function filledCells(fields: readonly string[]): string[] {
  return fields.filter((field) => field.trim() !== "");
}

/** Whether a row has one cell where the next has several. A sparse header can look the same. */
export function mayBeTitle(first: Row, next: Row): boolean {
  return filledCells(first.fields).length === 1 && filledCells(next.fields).length > 1;
}

export function titleAdvice(first: Row, next: Row): string {
  const title = quoted(filledCells(first.fields)[0]!);
  const option = optionName("headerRow", "--header-row");
  return `row ${first.row} (${title}) may be a title; give ${option} ${next.row} ` +
    `if the header is below it, or ${option} ${first.row} if it is the header`;
}
