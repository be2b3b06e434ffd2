// Measuring JSON before it is parsed. Each value costs far more memory than its text, and a schema
// that recurses runs out of stack.
import { HttpError } from "../http_error.ts";

const [QUOTE, BACKSLASH, COMMA] = [0x22, 0x5c, 0x2c];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

/** The index of the quote that ends the string which starts at `start`. */
function endOfString(bytes: Uint8Array, start: number): number {
  let index = start + 1;
  while (index < bytes.length && bytes[index] !== QUOTE) {
    index += bytes[index] === BACKSLASH ? 2 : 1;
  }
  return index;
}

/** Counts the members and items at every depth. An empty array or object counts as having one. */
export function checkJsonLimits(bytes: Uint8Array, maxFields: number, maxDepth: number): void {
  let fields = 0;
  let depth = 0;
  for (let index = 0; index < bytes.length; index++) {
    const byte = bytes[index];
    const opens = byte === OPEN_ARRAY || byte === OPEN_OBJECT;
    if (byte === QUOTE) index = endOfString(bytes, index);
    else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) depth--;
    if (opens && ++depth > maxDepth) {
      throw new HttpError(400, `the JSON is nested more than ${maxDepth} deep`);
    }
    if ((opens || byte === COMMA) && ++fields > maxFields) {
      throw new HttpError(413, `the JSON has more than ${maxFields} fields and items`);
    }
  }
}
