import { lineOf } from "./message.ts";

export type UnicodeEncoding = "utf-8" | "utf-16le" | "utf-16be";

/**
 * The encoding that a file's first bytes show, by a byte-order mark or by the zero bytes that
 * UTF-16 gives to ASCII. `undefined` means that they show none.
 */
export function sniffEncoding(
  head: Uint8Array,
): { encoding: UnicodeEncoding; bomLength: number } | undefined {
  const [first, second, third] = head;
  if (first === 0xef && second === 0xbb && third === 0xbf) {
    return { encoding: "utf-8", bomLength: 3 };
  }
  if (first === 0xff && second === 0xfe) return { encoding: "utf-16le", bomLength: 2 };
  if (first === 0xfe && second === 0xff) return { encoding: "utf-16be", bomLength: 2 };

  if (!head.subarray(0, 1024).includes(0)) return undefined;
  const units = Math.min(head.length, 1024) >> 1;
  let little = 0;
  let big = 0;
  for (let unit = 0; unit < units; unit++) {
    const [low, high] = [head[2 * unit], head[2 * unit + 1]];
    if (low !== 0 && high === 0) little++;
    if (low === 0 && high !== 0) big++;
  }
  if (Math.max(little, big) * 4 <= units || Math.min(little, big) * 8 > units) return undefined;
  return { encoding: little > big ? "utf-16le" : "utf-16be", bomLength: 0 };
}

/** Decodes a whole UTF-8 or UTF-16 file, less its BOM. Other bytes are an error with their line. */
export function decodeText(bytes: Uint8Array, fileName: string): string {
  const encoding = sniffEncoding(bytes)?.encoding ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const lossy = new TextDecoder(encoding).decode(bytes);
    const line = lineOf(lossy, lossy.indexOf("\ufffd"));
    throw new SyntaxError(
      `${fileName}:${line}: not valid ${encoding.toUpperCase()}; save the file as UTF-8`,
      { cause },
    );
  }
}
