import { optionName } from "../../internal/option_name.ts";
import { nameOfUrl } from "../download/failure.ts";
import { SheetError } from "../error.ts";
import type { CellTraits } from "../workbook/grid.ts";
import { parseRange, splitRange, toRange } from "../workbook/range.ts";
import type { TabSelection } from "../workbook/sheet_tab.ts";
import { checkGid, parseSheetUrl, type SheetLocation, unescapeShell } from "../google/url.ts";
import type { SourceOptions } from "../source_options.ts";
import { type Chunks, peek, readStream, toBytes } from "../bytes/chunks.ts";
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
  /** What to read, if it is a workbook. */
  selection?: TabSelection;
  /** How many of the sheet's rows a range leaves out at the top. */
  rowsAbove?: number;
  /** Of a workbook's cells, where `wantsTraits` asked for them. */
  traits?: CellTraits;
}

export function isHttpUrl(source: Source): source is string | URL {
  return (typeof source === "string" || source instanceof URL) &&
    /^\s*https?:\/\//i.test(`${source}`);
}

/** The tab and the cells that the options choose. A range may name its tab. */
function selectionOf({ gid, sheet, range }: SourceOptions): TabSelection {
  const [gidOption, sheetOption] = [optionName("gid", "--gid"), optionName("sheet", "--sheet")];
  if (gid !== undefined && sheet !== undefined) {
    throw new SheetError("invalid-option", `give ${gidOption} or ${sheetOption}, not both`);
  }
  checkGid(gid);
  if (range === undefined) return { gid, sheet };
  const { tabName, cells } = splitRange(range);
  toRange(cells);
  const isOtherTab = gid !== undefined ||
    (sheet ?? tabName)?.toLowerCase() !== tabName?.toLowerCase();
  if (tabName !== undefined && isOtherTab) {
    const other = gid === undefined ? sheetOption : gidOption;
    throw new SheetError("invalid-option", `the range names its tab, so leave out ${other}`);
  }
  return { gid, sheet: sheet ?? tabName, range: cells };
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
  const { gid, sheet: tabName, range } = selectionOf(options);
  if (!isHttpUrl(source)) return undefined;
  if (!URL.canParse(source)) {
    throw new SheetError("invalid-url", "the URL is malformed; copy it again, in quotes");
  }
  const sheet = parseSheetUrl(source);
  if (!sheet) return undefined;
  const tab = (gid ?? tabName) === undefined ? {} : { gid, tabName };
  return { ...sheet, ...tab, range: range ?? sheet.range };
}

async function* withProgress(chunks: Chunks, onProgress: SourceOptions["onProgress"]): Chunks {
  let bytes = 0;
  for await (const chunk of chunks) {
    onProgress?.({ bytes: bytes += chunk.length });
    yield chunk;
  }
}

async function openGoogleSheet(sheet: SheetLocation, options: SourceOptions): Promise<OpenSource> {
  const { openSheet } = await import("../google/sheet.ts");
  const content = await openSheet(sheet, options);
  if (content.selection) return content;
  return { ...content, known: { delimiter: "," }, rowsAbove: parseRange(sheet.range ?? "")?.top };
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

/** Finds a source's bytes, as they are. */
export async function openRawSource(source: Source, options: SourceOptions): Promise<OpenSource> {
  options.signal?.throwIfAborted();
  const sheet = locateSheet(source, options);
  const opened = sheet ? await openGoogleSheet(sheet, options) : await openBytes(source, options);
  return { ...opened, chunks: withProgress(opened.chunks, options.onProgress) };
}

/** Opens a source as CSV. Of a workbook, it gives one tab, written with `delimiter`. */
export async function openSource(
  source: Source,
  options: SourceOptions & { delimiter?: string; wantsTraits?: boolean },
): Promise<OpenSource> {
  const opened = await openRawSource(source, options);
  const { file, known, selection = selectionOf(options) } = opened;
  if (known?.delimiter) return opened;
  const { start, chunks } = await peek(opened.chunks, SIGNATURE_LENGTH);
  if (opened.selection || (!known && mayBeWorkbook(start))) {
    const { workbookToCsv } = await import("../workbook/open.ts");
    const { delimiter = "," } = options;
    const tab = await workbookToCsv(chunks, file, { ...options, ...selection, delimiter });
    return { ...tab, file, known: { encoding: "utf-8", delimiter, isWorkbook: true } };
  }
  try {
    refuseTabOptions(options, "a sheet's URL, or an xlsx or ods workbook");
  } catch (error) {
    await chunks.return();
    throw error;
  }
  return { ...opened, chunks };
}
