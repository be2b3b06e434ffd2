import type { FormatOptions } from "./options.ts";
import { recordFormatter } from "./output/csv_record.ts";

/**
 * Writes records as CSV text. Every line ends with a line break, and a field is quoted only where
 * it has to be. A record with nothing but a first field that starts with `#` is a comment.
 *
 * @example
 * ```ts
 * import { formatRecords } from "@smallops/kit/gsheet2csv";
 *
 * console.log(formatRecords([["# prices"], ["#1", "nail, steel"]]));
 * // # prices
 * // "#1","nail, steel"
 * ```
 */
export function formatRecords(
  records: Iterable<readonly string[]>,
  options: FormatOptions = {},
): string {
  return Array.from(records, recordFormatter(options)).join("");
}
