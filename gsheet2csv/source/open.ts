import { SheetError } from "../error.ts";
import type { SourceOptions } from "../source_options.ts";
import { exportUrl, nameOfUrl, parseSheetUrl, type SheetLocation } from "../google/url.ts";
import { type Chunks, readStream, toBytes } from "./chunks.ts";
import { pathOf, readFile } from "./file.ts";
import { findGid } from "./tabs.ts";

/**
 * Where records come from. A string or `URL` names a sheet, any other http(s) URL, or a file.
 * The CSV itself comes as `{ text }`, as bytes, or as a stream of either.
 *
 * @example
 * ```ts
 * import { readRecords, type Source } from "@smallops/kit/gsheet2csv";
 * import { assertEquals } from "@std/assert";
 *
 * const sources: Source[] = [{ text: "a,b" }, new Blob(["a,b"]).stream()];
 * for (const source of sources) assertEquals(await readRecords(source), [["a", "b"]]);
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
  known?: { encoding?: string; delimiter?: string };
}

export function isHttpUrl(source: Source): source is string | URL {
  return (typeof source === "string" || source instanceof URL) &&
    /^\s*https?:\/\//i.test(`${source}`);
}

/** The sheet that a source names, if it names one, at the tab and range that the options choose. */
export async function resolveSheet(
  source: Source,
  options: SourceOptions,
): Promise<SheetLocation | undefined> {
  if (isHttpUrl(source) && !URL.canParse(source)) {
    throw new SheetError("invalid-url", "the URL is malformed; copy it again, in quotes");
  }
  const sheet = isHttpUrl(source) ? parseSheetUrl(source) : undefined;
  if (!sheet) {
    if ((options.gid ?? options.sheet ?? options.range) === undefined) return undefined;
    throw new SheetError("invalid-option", "--gid, --sheet and --range need a sheet's URL");
  }
  if (options.gid !== undefined && options.sheet !== undefined) {
    throw new SheetError("invalid-option", "give --gid or --sheet, not both");
  }
  exportUrl(sheet, options); // Refuses a bad gid or range before any request.
  const { gid = sheet.gid, range = sheet.range } = options;
  if (options.sheet === undefined) return { ...sheet, gid, range };
  return { ...sheet, gid: await findGid(sheet, options.sheet, options), range };
}

async function* withProgress(chunks: Chunks, onProgress: SourceOptions["onProgress"]): Chunks {
  let bytes = 0;
  for await (const chunk of chunks) {
    onProgress?.({ bytes: bytes += chunk.length });
    yield chunk;
  }
}

async function open(source: Source, options: SourceOptions): Promise<OpenSource> {
  const { signal } = options;
  const sheet = await resolveSheet(source, options);
  if (isHttpUrl(source)) {
    const { download } = await import("./download.ts");
    const url = sheet ? exportUrl(sheet) : `${source}`;
    const chunks = download(url, sheet ? "export" : "file", options);
    return { chunks, file: nameOfUrl(url), known: sheet && { delimiter: "," } };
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

/** Finds a source's bytes. Nothing is opened until the first chunk is asked for. */
export async function openSource(source: Source, options: SourceOptions): Promise<OpenSource> {
  options.signal?.throwIfAborted();
  const opened = await open(source, options);
  return { ...opened, chunks: withProgress(opened.chunks, options.onProgress) };
}
