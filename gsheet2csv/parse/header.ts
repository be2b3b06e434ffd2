// Telling a header from a title above it, for the formats that rely on one.
import { optionName } from "../../internal/option_name.ts";

export interface Row {
  fields: string[];
  /** The number that messages give: the sheet's own. */
  row: number;
  /** The number that `headerRow` takes, which counts from the top of a range. */
  ordinal: number;
  line: number;
}

export function filledCells(fields: readonly string[]): string[] {
  return fields.filter((field) => field.trim() !== "");
}

/** Whether a row has one cell where the next has several. A sparse header can look the same. */
export function mayBeTitle(first: Row, next: Row): boolean {
  return filledCells(first.fields).length === 1 && filledCells(next.fields).length > 1;
}

/** It does not quote the cell, which may be a secret. */
export function titleAdvice(first: Row, next: Row): string {
  const option = optionName("headerRow", "--header-row");
  return `row ${first.row} may be a title; give ${option} ${next.ordinal} ` +
    `if the header is below it, or ${option} ${first.ordinal} if it is the header`;
}
