// deno-lint-ignore-file no-control-regex
// Workbooks, and files that people take for CSV, told by their first bytes.
import { startsWith } from "@std/bytes/starts-with";
import { sniffEncoding } from "../../internal/decode_text.ts";
import { SheetError } from "../error.ts";

/** How many bytes `mayBeWorkbook` needs. */
export const SIGNATURE_LENGTH = 4;

const ZIP = Uint8Array.of(0x50, 0x4b, 0x03, 0x04);
const COMPOUND_FILE = Uint8Array.of(0xd0, 0xcf, 0x11, 0xe0);

const SIGNATURES: [signature: RegExp, kind: string][] = [
  [/^PK\x03\x04/, "a zip archive"],
  [/^\x1f\x8b/, "a gzip archive"],
  [/^(\xff\xfe\0\0|\0\0\xfe\xff)/, "text in UTF-32"],
  [/^%PDF-\d/, "a PDF document"],
  [/^(\xef\xbb\xbf)?<\?xml\s/, "an XML document"],
];

/** What may stand before a page's first tag: `<?xml version="1.0"?> <!-- note -->` */
const PROLOGUE = /^(?:\s|<\?xml[^>]*>|<!--.*?-->)*/s;
/** `<!doctype html>` or `<table>`, but not `<table>,`, which is a cell in a list of elements. */
const PAGE_START =
  /^<(?:!doctype\s+html|html|head|body|meta|script|title|table)\b[^>]*(?:>(?![,;\t])|$)/i;

/** Microsoft's old container, which holds an xls workbook or an encrypted xlsx one. */
export function isCompoundFile(head: Uint8Array): boolean {
  return startsWith(head, COMPOUND_FILE);
}

export function mayBeWorkbook(head: Uint8Array): boolean {
  return startsWith(head, ZIP) || isCompoundFile(head);
}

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
