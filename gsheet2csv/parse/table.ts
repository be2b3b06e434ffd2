// From a source to blocks of whole lines, and a parser that is set up for them.
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import { checkSyntaxOptions, checkWholeNumber, type ReadOptions } from "../options.ts";
import { type Chunks, readStart, resume } from "../bytes/chunks.ts";
import { openSource, type Source } from "../source/open.ts";
import { encodingNamed, toUtf8 } from "./encoding.ts";
import { HEAD_SIZE, sniff, type Sniffed } from "./sniff.ts";
import { type Dialect, isComment, type RecordHandler, RecordParser } from "./record_parser.ts";
import { isSplitComment, RowNotices } from "./row_notices.ts";
import { endOfLine, wholeLines } from "./whole_lines.ts";

/** To read a table, push each of its blocks into its parser. */
export interface Table {
  blocks: Chunks;
  parser: RecordParser;
  dialect: Dialect;
  file: string | undefined;
  /** Whether the next ordinary record may bypass the parser, which must then skip its line. */
  mayBypassParser(): boolean;
}

interface TableOptions extends ReadOptions {
  /** Also drops `# by hand, do not sort`, which the delimiter has split into fields. */
  dropSplitComments?: boolean;
}

/** Small, so that few of a block's strings are alive when the garbage collector runs. */
const BLOCK_SIZE = 64 * 1024;

/** Opens a source. Its parser hands `onRecord` the records that the options keep. */
export async function openTable(
  source: Source,
  options: TableOptions,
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
      `row ${headerRow} holds no header; give ${optionName("headerRow", "--header-row")} ` +
        "the row's number in the sheet",
      { file },
    );
  const notices = new RowNotices(dialect, file, options);
  const splitCommentMark = options.dropSplitComments ? commentMark : false;

  function filterRecord(fields: string[], row: number, line: number): void {
    if (isComment(fields, commentMark)) {
      if (keepComments) onRecord(fields, row, line);
      else if (row > headerRow) notices.droppedComment(fields[0]!, line);
      return;
    }
    if (row < headerRow) return;
    if (row !== headerRow && isSplitComment(fields, splitCommentMark)) {
      return notices.droppedSplitComment(fields.join(dialect.delimiter), line);
    }
    if (awaitsHeader && row > headerRow) throw noHeader();
    notices.record(fields, line);
    awaitsHeader = false;
    onRecord(fields, row, line);
  }

  const parser = new RecordParser(dialect, filterRecord, {
    file,
    encoding: encoding.name,
    onSkippedLine: (text, line) => notices.skippedLine(text, line),
  });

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
    notices.end();
  }

  const mayBypassParser = (): boolean => parser.isBetweenRecords && !notices.needsRecord;
  return { blocks: blocks(), parser, dialect, file, mayBypassParser };
}
