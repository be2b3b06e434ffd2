// Input in the shapes that tests need, and output as text.
import { encodeUtf16 } from "../../../internal/encode_utf16.ts";

export function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** One byte for each character, so that `\xe9` is the byte E9. */
export function bytesOf(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

export function utf16(text: string, order: "le" | "be"): Uint8Array {
  return encodeUtf16(text, `utf-16${order}`);
}

/** Cuts bytes into chunks, whose sizes repeat. */
export async function* inChunks(bytes: Uint8Array, sizes: number[]): AsyncGenerator<Uint8Array> {
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    yield bytes.subarray(at, at += sizes[turn % sizes.length]!);
  }
}

/** All that a converter writes. */
export async function written(
  convert: (write: (bytes: Uint8Array) => void) => Promise<void>,
): Promise<string> {
  const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  let text = "";
  await convert((bytes) => text += decoder.decode(bytes, { stream: true }));
  return text + decoder.decode();
}
