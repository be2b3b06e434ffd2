// From a source to blocks of whole lines, and a parser that is set up for them.
import { checkSyntaxOptions, checkWholeNumber } from "../check_options.ts";
import { located, SheetError, shown } from "../error.ts";
import type { ParseOptions, ReadOptions } from "../options.ts";
import { type Chunks, readStart, resume } from "../source/chunks.ts";
import { type OpenSource, openSource, type Source } from "../source/open.ts";
import { chooseEncoding, type Encoding, encodingNamed, toUtf8 } from "./encoding.ts";
import { refuseOtherKinds } from "./file_kind.ts";
import { guessDelimiter } from "./guess_delimiter.ts";
import { type Dialect, isComment, type RecordHandler, RecordParser } from "./record_parser.ts";
import { endOfLine, wholeLines } from "./whole_lines.ts";

/** To read a table, push each of its blocks into its parser. */
export interface Table {
  blocks: Chunks;
  parser: RecordParser;
  dialect: Dialect;
  file: string | undefined;
}

/** Guesses rest on exactly this much, so that they do not depend on how the input arrives. */
const HEAD_SIZE = 64 * 1024;
const BLOCK_SIZE = 32 * 1024;
/** Excel's way to name the delimiter. A spreadsheet that saves it again may quote or pad it. */
const SEP_LINE = /^("?)sep=([^"\r\n])\1\2*(?:[\r\n]|$)/iu;

interface Layout {
  encoding: Encoding;
  dialect: Dialect;
  hasSepLine: boolean;
}

function findLayout(start: Uint8Array, { file, known }: OpenSource, options: ParseOptions): Layout {
  const { comment = "#", style = "gsheet", headerRow = 1 } = options;
  const notice = (what: string, flag: string): void =>
    options.onNotice?.(located(`reading it ${what}; if that is wrong, give ${flag}`, { file }));
  const head = start.subarray(0, HEAD_SIZE);
  const isWhole = start.length < HEAD_SIZE;
  refuseOtherKinds(head, file);

  const label = known?.encoding ?? options.encoding;
  const encoding = chooseEncoding(head, isWhole, label);
  if (!label && encoding.name !== "utf-8") {
    notice(`as ${encoding.name.toUpperCase()}`, "--encoding");
  }

  const text = new TextDecoder(encoding.name).decode(head);
  const declared = known?.delimiter ? undefined : SEP_LINE.exec(text)?.[2];
  const sample = isWhole
    ? text
    : text.slice(0, Math.max(text.lastIndexOf("\n"), text.lastIndexOf("\r")) + 1);
  const delimiter = options.delimiter ?? known?.delimiter ?? declared ??
    guessDelimiter(sample, { comment, style }, headerRow);
  if (!options.delimiter && delimiter !== ",") {
    const name = { "\t": "tab", ";": "semicolon" }[delimiter] ?? shown(delimiter);
    notice(`with ${name} as the delimiter`, "--read-delimiter");
  }
  if (style === "rfc" && delimiter === comment) {
    throw new SheetError("invalid-option", "the delimiter and the comment mark must differ");
  }
  return { encoding, dialect: { delimiter, comment, style }, hasSepLine: declared !== undefined };
}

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
  let layout: Layout;
  try {
    layout = findLayout(start, opened, options);
  } catch (error) {
    await opened.chunks.return();
    throw error;
  }
  const { encoding, dialect } = layout;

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
      const startsWithSepLine = layout.hasSepLine && parser.line === 1;
      if (startsWithSepLine) parser.line++;
      yield startsWithSepLine ? block.subarray(endOfLine(block, 0)) : block;
    }
    parser.end();
    if (awaitsHeader) throw noHeader();
  }

  return { blocks: blocks(), parser, dialect, file };
}
