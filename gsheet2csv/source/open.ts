import { optionName } from "../../internal/option_name.ts";
import { nameOfUrl } from "../download/failure.ts";
import { SheetError } from "../error.ts";
import { toRange } from "../workbook/range.ts";
import {
  checkGid,
  exportUrl,
  parseSheetUrl,
  type SheetLocation,
  unescapeShell,
} from "../google/url.ts";
import type { SourceOptions } from "../source_options.ts";
import { type Chunks, readStart, readStream, resume, toBytes } from "../bytes/chunks.ts";
import { pathOf, readFile } from "../bytes/file.ts";
import { mayBeWorkbook, SIGNATURE_LENGTH } from "../bytes/file_kind.ts";

/**
 * Where records come from. A string or `URL` names a sheet, any other http(s) URL, or a file.
 * The CSV itself comes as `{ text }`, as bytes, or as a stream of either. A URL, a file, bytes or
 * a stream may also hold an xlsx or ods workbook.
 *
 * @example
 * ```ts
 * import { readRecords, type Source } from "@smallops/kit/gsheet2csv";
 *
 * const sources: Source[] = [{ text: "a,b" }, new Blob(["a,b"]).stream()];
 * for (const source of sources) console.log(await readRecords(source)); // [["a", "b"]]
 * ```
 */
export type Source =
  | string
  | URL
  | { text: string }
  | Uint8Array
  | AsyncIterable<Uint8Array | string>;

export interface OpenSource {
  chunks: Chunks;
  /** What messages call it. */
  file?: string;
  /** What is certain about the content, and so is never guessed. */
  known?: { encoding?: string; delimiter?: string; isWorkbook?: boolean };
}

export function isHttpUrl(source: Source): source is string | URL {
  return (typeof source === "string" || source instanceof URL) &&
    /^\s*https?:\/\//i.test(`${source}`);
}

function checkTabOptions({ gid, sheet, range }: SourceOptions): void {
  if (gid !== undefined && sheet !== undefined) {
    const message = `give ${optionName("gid", "--gid")} or ${optionName("sheet", "--sheet")}`;
    throw new SheetError("invalid-option", `${message}, not both`);
  }
  checkGid(gid);
  if (range !== undefined) toRange(range);
}

/** Refuses the options that choose a tab or its cells, for a source that has no tabs. */
export function refuseTabOptions(options: SourceOptions, needed: string): void {
  const given = (["gid", "sheet", "range"] as const).find((name) => options[name] !== undefined);
  if (given === undefined) return;
  const name = optionName(`the ${given} option`, `--${given}`);
  throw new SheetError("invalid-option", `${name} needs ${needed}`);
}

/** The Google Sheet that a source names, if any, at the tab and range that the options choose. */
export function locateSheet(source: Source, options: SourceOptions): SheetLocation | undefined {
  checkTabOptions(options);
  if (!isHttpUrl(source)) return undefined;
  if (!URL.canParse(source)) {
    throw new SheetError("invalid-url", "the URL is malformed; copy it again, in quotes");
  }
  const sheet = parseSheetUrl(source);
  if (!sheet) return undefined;
  if ((options.gid ?? options.sheet) !== undefined) {
    sheet.gid = options.gid;
    sheet.tabName = options.sheet;
  }
  return { ...sheet, range: options.range ?? sheet.range };
}

async function* withProgress(chunks: Chunks, onProgress: SourceOptions["onProgress"]): Chunks {
  let bytes = 0;
  for await (const chunk of chunks) {
    onProgress?.({ bytes: bytes += chunk.length });
    yield chunk;
  }
}

async function openSheet(sheet: SheetLocation, options: SourceOptions): Promise<OpenSource> {
  const file = nameOfUrl(exportUrl({ ...sheet, tabName: undefined }));
  const { downloadSheet } = await import("../google/sheet.ts");
  return { chunks: downloadSheet(sheet, options), file, known: { delimiter: "," } };
}

async function openBytes(source: Source, options: SourceOptions): Promise<OpenSource> {
  const { signal } = options;
  if (isHttpUrl(source)) {
    const { download } = await import("../download/download.ts");
    const { requestFor } = await import("../google/requests.ts");
    const url = unescapeShell(source);
    return { chunks: download(requestFor("file", url, options), options), file: nameOfUrl(url) };
  }
  if (typeof source === "string" || source instanceof URL) {
    const file = await pathOf(source);
    return { chunks: readFile(file, signal), file };
  }
  if (source instanceof Uint8Array) return { chunks: toBytes([source]) };
  if (Symbol.asyncIterator in source) {
    const stream = source instanceof ReadableStream ? source : ReadableStream.from(source);
    return { chunks: toBytes(readStream(stream, signal)) };
  }
  if (typeof source.text !== "string") {
    throw new SheetError("invalid-option", "the source is no URL, path, { text }, bytes or stream");
  }
  return { chunks: toBytes([source.text]), known: { encoding: "utf-8" } };
}

/** Finds a source's bytes, as they are. Nothing is opened until the first chunk is asked for. */
export async function openRawSource(source: Source, options: SourceOptions): Promise<OpenSource> {
  options.signal?.throwIfAborted();
  const sheet = locateSheet(source, options);
  const opened = sheet ? await openSheet(sheet, options) : await openBytes(source, options);
  return { ...opened, chunks: withProgress(opened.chunks, options.onProgress) };
}

/** Reads a source's first bytes, to tell whether it may be a workbook, and puts them back. */
export async function peek(opened: OpenSource): Promise<{ chunks: Chunks; isWorkbook: boolean }> {
  const start = await readStart(opened.chunks, SIGNATURE_LENGTH);
  const isWorkbook = !opened.known && mayBeWorkbook(start);
  return { chunks: resume(start, opened.chunks, Infinity), isWorkbook };
}

/** Opens a source as CSV. Of a workbook, it gives one tab, written with `delimiter`. */
export async function openSource(
  source: Source,
  options: SourceOptions & { delimiter?: string },
): Promise<OpenSource> {
  const opened = await openRawSource(source, options);
  if (locateSheet(source, options)) return opened;
  const { chunks, isWorkbook } = await peek(opened);
  if (isWorkbook) {
    const { workbookToCsv } = await import("../workbook/open.ts");
    const { delimiter = "," } = options;
    const csv = await workbookToCsv(chunks, opened.file, { ...options, delimiter });
    return { ...opened, chunks: csv, known: { encoding: "utf-8", delimiter, isWorkbook } };
  }
  try {
    refuseTabOptions(options, "a sheet's URL, or an xlsx or ods workbook");
  } catch (error) {
    await opened.chunks.return();
    throw error;
  }
  return { ...opened, chunks };
}
