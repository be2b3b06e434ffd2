// From a source to blocks of whole lines, and a parser that is set up for them.
import { SheetError } from "../error.ts";
import { checkSyntaxOptions, checkWholeNumber, type ReadOptions } from "../options.ts";
import { type Chunks, readStart, resume } from "../source/chunks.ts";
import { openSource, type Source } from "../source/open.ts";
import { encodingNamed, toUtf8 } from "./encoding.ts";
import { HEAD_SIZE, sniff, type Sniffed } from "./sniff.ts";
import { type Dialect, isComment, type RecordHandler, RecordParser } from "./record_parser.ts";
import { endOfLine, wholeLines } from "./whole_lines.ts";

/** To read a table, push each of its blocks into its parser. */
export interface Table {
  blocks: Chunks;
  parser: RecordParser;
  dialect: Dialect;
  file: string | undefined;
  /** Whether the next ordinary record may go round the parser, which has then to skip its line. */
  mayBypassParser(): boolean;
}

/** Small, so that few of a block's strings are alive when the garbage collector runs. */
const BLOCK_SIZE = 64 * 1024;

/** Opens a source. Its parser hands `onRecord` the records that the options keep. */
export async function openTable(
  source: Source,
  options: ReadOptions,
  onRecord: RecordHandler,
): Promise<Table> {
  const { headerRow = 0, keepComments, signal } = options;
  checkSyntaxOptions(options);
  checkWholeNumber("headerRow", options.headerRow, 1);
  if (options.encoding !== undefined) encodingNamed(options.encoding);

  const opened = await openSource(source, options);
  const { file } = opened;
  const start = await readStart(opened.chunks, HEAD_SIZE);
  let sniffed: Sniffed;
  try {
    sniffed = sniff(start, opened, options);
  } catch (error) {
    await opened.chunks.return();
    throw error;
  }
  const { encoding, dialect } = sniffed;

  const commentMark = dialect.style === "gsheet" && dialect.comment;
  let awaitsHeader = headerRow > 0;
  const noHeader = (): SheetError =>
    new SheetError(
      "invalid-header",
      `row ${headerRow} holds no header; give --header-row the row's number in the sheet`,
      { file },
    );
  const parser = new RecordParser(dialect, (fields, row, line) => {
    if (isComment(fields, commentMark)) return keepComments && onRecord(fields, row, line);
    if (row < headerRow) return;
    if (awaitsHeader && row > headerRow) throw noHeader();
    awaitsHeader = false;
    onRecord(fields, row, line);
  }, { file, encoding: encoding.name });

  async function* blocks(): Chunks {
    const bytes = resume(start.subarray(encoding.bomLength), opened.chunks, BLOCK_SIZE);
    const utf8 = encoding.name === "utf-8" ? bytes : toUtf8(bytes, encoding.name);
    for await (const block of wholeLines(utf8, (length) => parser.checkSize(length))) {
      signal?.throwIfAborted();
      const startsWithSepLine = sniffed.hasSepLine && parser.line === 1;
      if (startsWithSepLine) parser.line++;
      yield startsWithSepLine ? block.subarray(endOfLine(block, 0)) : block;
    }
    parser.end();
    if (awaitsHeader) throw noHeader();
  }

  const mayBypassParser = (): boolean => parser.isBetweenRecords && !awaitsHeader;
  return { blocks: blocks(), parser, dialect, file, mayBypassParser };
}
