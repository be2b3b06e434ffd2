// multipart/form-data. A library finds the parts: Deno's `formData()` cuts a name at `=` or `;`.
import type { MultipartPart } from "@remix-run/multipart-parser";
import { HttpError } from "../http_error.ts";
import { tooManyFields } from "./body.ts";
import { takeTurns } from "./take_turns.ts";
import { percentDecode } from "./url_encoded.ts";

type Entry = [name: string, value: FormDataEntryValue];

const SLICE_BYTES = 64 * 1024;

// `; name="a"` or `; name=a`. Browsers send a backslash as it is, and the library would drop it,
// so `\"` is an escape only where that quote cannot end the value.
const PARAMETER = /;\s*([\w*-]+)\s*=\s*(?:"(.*?)"(?=\s*(?:;\s*[\w*-]+\s*=|;?\s*$))|([^;]*))/gs;
const ESCAPE = /%22|%0D|%0A|\\"/g; // As browsers write a quote or a line end, or other clients.
const EXTENDED_VALUE = /^([\w-]+)'[\w-]*'(.*)$/; // UTF-8''caf%C3%A9.pdf

function parametersOf(header: string | undefined): Map<string, string> {
  const unescape = (text: string): string =>
    text[0] === "%" ? decodeURIComponent(text) : text.slice(1);
  const matches = [...(header ?? "").matchAll(PARAMETER)];
  return new Map(matches.map(([, name, quoted, bare]) => [
    name!.toLowerCase(),
    (quoted ?? bare!.trim()).replace(ESCAPE, unescape),
  ]));
}

function decode(bytes: Uint8Array, charset = "utf-8"): string {
  return new TextDecoder(charset, { fatal: true, ignoreBOM: true }).decode(bytes);
}

function fileNameIn(disposition: Map<string, string>): string | undefined {
  const extended = disposition.get("filename*");
  if (extended === undefined) return disposition.get("filename");
  const [, charset, name] = EXTENDED_VALUE.exec(extended) ?? [];
  if (name === undefined) throw new SyntaxError("filename* has no charset");
  return decode(percentDecode(new TextEncoder().encode(name.replaceAll("+", "%2B"))), charset);
}

function toEntry(part: MultipartPart): Entry | undefined {
  const { "content-disposition": header, "content-type": type } = part.headers;
  const disposition = parametersOf(header);
  const name = disposition.get("name");
  if (name === undefined) return undefined;
  const fileName = fileNameIn(disposition);
  if (fileName === undefined) return [name, decode(part.bytes, parametersOf(type).get("charset"))];
  // That is how browsers send a file input in which nothing was chosen.
  if (fileName === "" && part.size === 0) return undefined;
  const content = part.content as Uint8Array<ArrayBuffer>[];
  return [name, new File(content, fileName, { type: type ?? "application/octet-stream" })];
}

function entryOf(part: MultipartPart): Entry | undefined {
  try {
    return toEntry(part);
  } catch (cause) {
    throw new HttpError(400, "a field or a file's name is not valid UTF-8", { cause });
  }
}

export async function parseMultipart(
  bytes: Uint8Array,
  type: string,
  maxFields: number,
): Promise<Entry[]> {
  const { MaxPartsExceededError, MultipartParser } = await import("@remix-run/multipart-parser");
  const boundary = parametersOf(type).get("boundary");
  if (!boundary) throw new HttpError(400, "multipart/form-data needs a boundary in Content-Type");
  const entries: Entry[] = [];
  try {
    const limits = { maxParts: maxFields, maxFileSize: Infinity, maxTotalSize: Infinity };
    const parser = new MultipartParser(boundary, limits);
    // A boundary can be chosen so that it is slow to find.
    const giveWay = takeTurns();
    for (let start = 0; start < bytes.length; start += SLICE_BYTES) {
      for (const part of parser.write(bytes.subarray(start, start + SLICE_BYTES))) {
        const entry = entryOf(part);
        if (entry) entries.push(entry);
      }
      await giveWay();
    }
    parser.finish();
  } catch (cause) {
    if (cause instanceof HttpError) throw cause;
    if (cause instanceof MaxPartsExceededError) throw tooManyFields("form", maxFields);
    throw new HttpError(400, "the body is not valid multipart/form-data", { cause });
  }
  return entries;
}
