import { sniffEncoding } from "../../internal/decode_text.ts";
import { quoted } from "../../internal/message.ts";
import { SheetError } from "../error.ts";
import type { Chunks } from "../bytes/chunks.ts";

export interface Encoding {
  /** As `TextDecoder` spells it. */
  name: string;
  bomLength: number;
}

/** No UTF-8 text holds this byte. */
const NEVER_UTF8 = 0xff;

function count(text: string, pattern: RegExp): number {
  return text.match(pattern)?.length ?? 0;
}

/** Tells Western European text from damaged UTF-8, from other code pages, and from binary data. */
function isWindows1252(head: Uint8Array, isWhole: boolean): boolean {
  const asUtf8 = new TextDecoder().decode(head, { stream: !isWhole });
  if (!asUtf8.includes("\ufffd")) return false;
  const text = new TextDecoder("windows-1252").decode(head);
  // A U+FFFD that the file itself spells out is valid UTF-8.
  const invalid = count(asUtf8, /\ufffd/g) - count(text, /ï¿½/g);
  const valid = count(asUtf8, /[^\0-\x7f]/gu) - invalid;
  // Accents come alone or in pairs. Whole words of high bytes are Cyrillic, Greek or East Asian.
  const inWords = count(text, /[^\0-\x7f](?=[^\0-\x7f]{3})/g);
  const holdsUnassigned = /[\0\x81\x8d\x8f\x90\x9d]/.test(text);
  return invalid > valid * 10 && inWords * 8 <= invalid && !holdsUnassigned;
}

/** The standard name for an encoding's label. */
export function encodingNamed(label: string): string {
  try {
    return new TextDecoder(label).encoding;
  } catch (cause) {
    const known = "utf-8, utf-16le, utf-16be, windows-1252 or another label of TextDecoder";
    throw new SheetError("invalid-option", `the encoding must be ${known}, not ${quoted(label)}`, {
      cause,
    });
  }
}

/** The encoding that the label names or, without one, that the input's first bytes show. */
export function chooseEncoding(head: Uint8Array, isWhole: boolean, label?: string): Encoding {
  const marked = sniffEncoding(head);
  let name: string;
  if (label === undefined) {
    name = marked?.encoding ?? (isWindows1252(head, isWhole) ? "windows-1252" : "utf-8");
  } else {
    const leavesOrderOpen = /^utf-16$/i.test(label) && marked?.encoding === "utf-16be";
    name = leavesOrderOpen ? "utf-16be" : encodingNamed(label);
  }
  return { name, bomLength: name === marked?.encoding ? marked.bomLength : 0 };
}

/** The text that a decoder gives before it meets the first invalid byte. */
export function decodeValidStart(decoder: TextDecoder, bytes: Uint8Array): string {
  let text = "";
  try {
    for (let at = 0; at < bytes.length; at++) {
      text += decoder.decode(bytes.subarray(at, at + 1), { stream: true });
    }
  } catch {
    // The text so far is the answer.
  }
  return text;
}

/**
 * Recodes text as UTF-8. At an invalid byte it ends with a byte that is invalid in UTF-8 too, so
 * that the parser, which counts the lines, is the one place that reports it.
 */
export async function* toUtf8(chunks: Chunks, encoding: string): Chunks {
  const encoder = new TextEncoder();
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  // A decoder that has thrown is spent. This one stays a chunk behind, to go over it again.
  const follower = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  const tryDecode = (chunk?: Uint8Array): string | undefined => {
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      return undefined;
    }
  };
  for await (const chunk of chunks) {
    const text = tryDecode(chunk);
    if (text === undefined) {
      yield encoder.encode(decodeValidStart(follower, chunk));
      return yield Uint8Array.of(NEVER_UTF8);
    }
    follower.decode(chunk, { stream: true });
    yield encoder.encode(text);
  }
  if (tryDecode() === undefined) yield Uint8Array.of(NEVER_UTF8);
}
