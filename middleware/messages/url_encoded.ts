// `a=1&b=2`, read from bytes. `URLSearchParams` has no limit, and hides text in another encoding.
import { decodeStrictly, tooManyFields, withoutByteOrderMark } from "./body.ts";

const [AMPERSAND, EQUALS, PERCENT, PLUS, SPACE] = [0x26, 0x3d, 0x25, 0x2b, 0x20];
/** The value of each byte that is a hexadecimal digit, and `NaN` for the others. */
const HEX_VALUES = Array.from(
  { length: 256 },
  (_, byte) => parseInt(String.fromCharCode(byte), 16),
);

/** Turns `%41` into `A` and `+` into a space, in place. A stray `%` stays. */
export function percentDecode(bytes: Uint8Array): Uint8Array {
  let size = 0;
  for (let index = 0; index < bytes.length; index++) {
    const byte = bytes[index]!;
    const escaped = byte === PERCENT && index + 2 < bytes.length
      ? HEX_VALUES[bytes[index + 1]!]! * 16 + HEX_VALUES[bytes[index + 2]!]!
      : NaN;
    if (Number.isNaN(escaped)) {
      bytes[size++] = byte === PLUS ? SPACE : byte;
    } else {
      bytes[size++] = escaped;
      index += 2;
    }
  }
  return bytes.subarray(0, size);
}

/** The fields of a form or a query, which is `what`. It overwrites `encoded`. */
export function parseUrlEncoded(
  encoded: Uint8Array,
  what: string,
  maxFields: number,
): [string, string][] {
  const bytes = withoutByteOrderMark(encoded);
  const decode = (part: Uint8Array): string => decodeStrictly(percentDecode(part), what);
  const entries: [string, string][] = [];
  for (let start = 0; start < bytes.length; start++) {
    if (bytes[start] === AMPERSAND) continue;
    if (entries.length >= maxFields) throw tooManyFields(what, maxFields);
    const end = bytes.indexOf(AMPERSAND, start);
    const field = bytes.subarray(start, end === -1 ? bytes.length : end);
    const equals = field.indexOf(EQUALS);
    entries.push(
      equals === -1
        ? [decode(field), ""]
        : [decode(field.subarray(0, equals)), decode(field.subarray(equals + 1))],
    );
    start += field.length;
  }
  return entries;
}
