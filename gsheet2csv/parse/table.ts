// From a source to blocks of whole lines, and a parser that is set up for them.
import { located } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import { checkSyntaxOptions, checkWholeNumber, type ReadOptions } from "../options.ts";
import { type Chunks, readStart, resume } from "../bytes/chunks.ts";
import { isHttpUrl, type OpenSource, openSource, type Source } from "../source/open.ts";
import { errorValueMessage } from "../workbook/error_values.ts";
import { encodingNamed, toUtf8 } from "./encoding.ts";
import { HEAD_SIZE, sniff, type Sniffed } from "./sniff.ts";
import { type Dialect, isComment, type RecordHandler, RecordParser } from "./record_parser.ts";
import { isSplitComment, type NoticeOptions, RowNotices } from "./row_notices.ts";
import { findUnfinished } from "./unfinished.ts";
import { endOfLine, wholeLines } from "./whole_lines.ts";

/** To read a table, push each of its blocks into its parser. */
export interface Table extends Pick<OpenSource, "traits"> {
  blocks: Chunks;
  parser: RecordParser;
  notices: RowNotices;
  dialect: Dialect;
  /** What to add to a record's row to get the sheet's own. */
  rowsAbove: number;
  file: string | undefined;
  /** Whether the next ordinary record may bypass the parser, which must then skip its line. */
  mayBypassParser(): boolean;
}

export interface TableOptions extends ReadOptions, NoticeOptions {
  /** Refuses a table that has only error values, unless `allowErrors` is set. */
  needsData?: boolean;
  wantsTraits?: boolean;
  /** Also drops `# by hand, do not sort`, which the delimiter has split into fields. */
  dropSplitComments?: boolean;
}

/** Small, so that few of a block's strings are alive when the garbage collector runs. */
const BLOCK_SIZE = 64 * 1024;

/** Opens a source, and detects how to read it. A sheet that is still loading is downloaded again. */
async function openFinished(
  source: Source,
  options: TableOptions,
): Promise<{ opened: OpenSource; start: Uint8Array; sniffed: Sniffed }> {
  for (let attempts = 1;; attempts++) {
    const opened = await openSource(source, options);
    const { file, rowsAbove = 0 } = opened;
    const start = await readStart(opened.chunks, HEAD_SIZE);
    let sniffed: Sniffed;
    try {
      sniffed = sniff(start, opened, options);
    } catch (error) {
      await opened.chunks.return();
      throw error;
    }
    const { wholeText = "", dialect } = sniffed;
    const isJudged = options.needsData && !options.allowErrors;
    const cell = isJudged && findUnfinished(wholeText, dialect, options.headerRow);
    if (!cell) return { opened, start, sniffed };

    const { DEFAULT_RETRIES, backOffMs, waitToRetry } = await import("../download/retry.ts");
    if (!isHttpUrl(source) || attempts > (options.retries ?? DEFAULT_RETRIES)) {
      const message = errorValueMessage(`row ${cell.row + rowsAbove}`, cell.value);
      throw new SheetError("error-value", message, { file, line: cell.line + rowsAbove });
    }
    // A formula takes seconds, so this starts a step later than a failed request does.
    await waitToRetry(
      located(`the sheet holds only ${cell.value}`, { file }),
      backOffMs(attempts + 1),
      options,
    );
  }
}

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

  const { opened, start, sniffed } = await openFinished(source, options);
  const { file, traits, rowsAbove = 0 } = opened;
  const { encoding, dialect } = sniffed;

  const commentMark = dialect.style === "gsheet" && dialect.comment;
  let awaitsHeader = headerRow > 0;
  const noHeader = (): SheetError =>
    new SheetError(
      "invalid-header",
      `row ${headerRow + rowsAbove} holds no header; give ${
        optionName("headerRow", "--header-row")
      } ` +
        `the row's number in the ${rowsAbove > 0 ? "range" : "sheet"}`,
      { file },
    );
  const notices = new RowNotices(dialect, file, options);
  const splitCommentMark = options.dropSplitComments ? commentMark : false;

  function filterRecord(fields: string[], row: number, textLine: number): void {
    // A workbook has no lines but its rows.
    const line = (opened.known?.isWorkbook ? row : textLine) + rowsAbove;
    if (row >= headerRow) notices.findErrorValue(fields, line);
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

  const parser: RecordParser = new RecordParser(dialect, filterRecord, {
    file,
    encoding: encoding.name,
    onSkippedLine: (text, line) => notices.skippedLine(text, line),
    onText: (text) => notices.text(text, !parser.isBetweenRecords),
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
  return { blocks: blocks(), parser, notices, dialect, file, rowsAbove, traits, mayBypassParser };
}
