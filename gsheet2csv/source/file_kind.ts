// deno-lint-ignore-file no-control-regex
// Files that people take for CSV, told by their first bytes.
import { sniffEncoding } from "../../internal/decode_text.ts";
import { SheetError } from "../error.ts";

const SIGNATURES: [signature: RegExp, kind: string][] = [
  [/^PK\x03\x04.*opendocument\.spreadsheet/s, "an OpenDocument spreadsheet (ods)"],
  [/^PK\x03\x04.*xl\//s, "an Excel spreadsheet (xlsx)"],
  [/^PK\x03\x04/, "a zip archive, perhaps a spreadsheet (xlsx, ods)"],
  [/^\xd0\xcf\x11\xe0/, "an Excel spreadsheet (xls)"],
  [/^\x1f\x8b/, "a gzip archive"],
  [/^(\xff\xfe\0\0|\0\0\xfe\xff)/, "text in UTF-32"],
  [/^%PDF-\d/, "a PDF document"],
  [/^(\xef\xbb\xbf)?<\?xml\s/, "an XML document"],
];

const PROLOGUE = /^(?:\s|<\?xml[^>]*>|<!--.*?-->)*/s;
// A tag with a delimiter right after it is a cell, as in a table of HTML's elements.
const PAGE_START =
  /^<(?:!doctype\s+html|html|head|body|meta|script|title|table)\b[^>]*(?:>(?![,;\t])|$)/i;

export function isWebPage(head: Uint8Array): boolean {
  const text = new TextDecoder(sniffEncoding(head)?.encoding).decode(head.subarray(0, 4096));
  return text.includes("<") && PAGE_START.test(text.replace(PROLOGUE, ""));
}

export function webPageError(file: string | undefined): SheetError {
  const message = "this is a web page (HTML), not CSV; give a link to the CSV itself, " +
    'or the URL of a sheet that is shared with "Anyone with the link"';
  return new SheetError("not-csv", message, { file });
}

export function refuseOtherKinds(head: Uint8Array, file: string | undefined): void {
  if (isWebPage(head)) throw webPageError(file);
  const bytes = String.fromCharCode(...head.subarray(0, 4096));
  const kind = SIGNATURES.find(([signature]) => signature.test(bytes))?.[1];
  if (!kind) return;
  const step = kind.endsWith("archive") ? "unpack it first" : "save or download the sheet as CSV";
  throw new SheetError("not-csv", `this is ${kind}, not CSV; ${step}`, { file });
}
