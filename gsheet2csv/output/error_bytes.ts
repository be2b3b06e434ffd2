// Finding a formula's error value in bytes, so that a transcoder can leave its record to the parser.
import { ERROR_STARTS, ERROR_VALUES } from "../workbook/error_values.ts";

/** The first byte of each. */
export const ERROR_LEADS: number[] = ERROR_STARTS.map((start) => start.charCodeAt(0));

/** Each value's bytes, under its first three as one number. */
let valuesByStart: Map<number, Uint8Array[]> | undefined;

function startOf(bytes: Uint8Array, at: number): number {
  return bytes[at]! << 16 | bytes[at + 1]! << 8 | bytes[at + 2]!;
}

export function startsErrorValue(input: Uint8Array, at: number): boolean {
  valuesByStart ??= Map.groupBy(
    [...ERROR_VALUES, "Err:5"].map((value) => new TextEncoder().encode(value)),
    (value) => startOf(value, 0),
  );
  const values = valuesByStart.get(startOf(input, at));
  return values !== undefined && values.some((value) => holdsAt(input, at, value));
}

function holdsAt(input: Uint8Array, at: number, value: Uint8Array): boolean {
  return value.every((byte, offset) => input[at + offset] === byte);
}
