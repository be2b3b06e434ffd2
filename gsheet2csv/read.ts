import { flatten } from "./parse/flatten.ts";
import type { ReadOptions } from "./options.ts";
import { openTable } from "./parse/table.ts";
import type { Source } from "./source/open.ts";

/**
 * Reads all records of a sheet, URL, file, text or stream. Comments and blank lines are dropped,
 * rows may differ in length, and every field stays a string.
 *
 * @example
 * ```ts
 * import { readRecords } from "@smallops/kit/gsheet2csv";
 *
 * // A sheet's URL or a path works in place of `{ text }`.
 * const [header, ...rows] = await readRecords({ text: "# May\nitem,price\nnail,2\n" });
 * console.log(header, rows); // ["item", "price"] [["nail", "2"]]
 * ```
 */
export async function readRecords(source: Source, options: ReadOptions = {}): Promise<string[][]> {
  const records: string[][] = [];
  const { blocks, parser } = await openTable(source, options, (fields) => records.push(fields));
  for await (const block of blocks) parser.push(block);
  return records;
}

/**
 * Like {@linkcode readRecords}, one record at a time and in constant memory. Leaving the loop
 * early closes the source.
 *
 * @example
 * ```ts
 * import { iterateRecords } from "@smallops/kit/gsheet2csv";
 *
 * let total = 0;
 * for await (const [, price] of iterateRecords({ text: "nail,2\nscrew,3\n" })) {
 *   total += Number(price);
 * }
 * console.log(total); // 5
 * ```
 */
export function iterateRecords(
  source: Source,
  options: ReadOptions = {},
): AsyncIterableIterator<string[]> {
  return flatten(readBatches(source, options));
}

async function* readBatches(
  source: Source,
  options: ReadOptions,
): AsyncGenerator<string[][], void> {
  const batch: string[][] = [];
  const { blocks, parser } = await openTable(source, options, (fields) => batch.push(fields));
  for await (const block of blocks) {
    try {
      parser.push(block);
    } finally {
      // The records before a fault are given too, wherever the blocks happen to be cut.
      yield batch.splice(0);
    }
  }
}
