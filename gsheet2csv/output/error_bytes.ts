// Finding a formula's error value in bytes, so that a transcoder can leave its record to the parser.
import { ERROR_STARTS, ERROR_VALUES } from "../workbook/error_values.ts";

/** The first byte of each. */
export const ERROR_LEADS: number[] = ERROR_STARTS.map((start) => start.charCodeAt(0));

const encoder = new TextEncoder();
const VALUES = [...ERROR_VALUES, "Err:5"].map((value) => encoder.encode(value));

/** For a second and a third byte, 1 if a value has them. That rules out nearly every field. */
const MAY_FOLLOW_LEAD = new Uint8Array(2 ** 16);
for (const value of VALUES) MAY_FOLLOW_LEAD[pairAfter(value, 0)] = 1;

function pairAfter(bytes: Uint8Array, at: number): number {
  return bytes[at + 1]! << 8 | bytes[at + 2]!;
}

function holdsAnyAt(input: Uint8Array, at: number): boolean {
  for (const value of VALUES) {
    let length = 0;
    while (length < value.length && input[at + length] === value[length]) length++;
    if (length === value.length) return true;
  }
  return false;
}

export function startsErrorValue(input: Uint8Array, at: number): boolean {
  return MAY_FOLLOW_LEAD[pairAfter(input, at)] === 1 && holdsAnyAt(input, at);
}
