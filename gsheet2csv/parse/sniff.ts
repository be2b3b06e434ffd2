// Detects the encoding and the delimiter from the first bytes of the input.
import { lineOf, located, quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import type { ParseOptions } from "../options.ts";
import type { OpenSource } from "../source/open.ts";
import { chooseEncoding, type Encoding } from "./encoding.ts";
import { refuseOtherKinds } from "../bytes/file_kind.ts";
import { guessDelimiter, isTableOf, mayBePipes } from "./guess_delimiter.ts";
import type { Dialect } from "./record_parser.ts";
import { withoutLastLine } from "./whole_lines.ts";

export interface Sniffed {
  encoding: Encoding;
  dialect: Dialect;
  hasSepLine: boolean;
  /** All of the input, if it is no longer than `HEAD_SIZE`. */
  wholeText?: string;
}

/** Guesses rest on exactly this much, so that they do not depend on how the input arrives. */
export const HEAD_SIZE = 64 * 1024;

/** Excel's `sep=;`. A spreadsheet that saves it again may quote or pad it: `"sep=;";;`. */
const SEP_LINE = /^("?)sep=([^"\r\n])\1\2*(?:[\r\n]|$)/iu;
/** As in `a, "b, c"`, whose writer meant the quotes to hold a field together. */
const QUOTE_AFTER_SPACE = /([,;]) +"[^",;\r\n][^"\r\n]*"(?=\1|$)/m;

/** The guessed delimiter, with the space that follows it in every row of `"a", "b"`. */
function findDelimiter(
  sample: string,
  syntax: Omit<Dialect, "delimiter">,
  headerRow: number,
): string {
  const mark = QUOTE_AFTER_SPACE.exec(sample)?.[1];
  const isSpaced = mark && isTableOf(sample, { ...syntax, delimiter: `${mark} ` }, headerRow);
  return isSpaced ? `${mark} ` : guessDelimiter(sample, syntax, headerRow);
}

/** `start` holds at least `HEAD_SIZE` bytes, or else all of the input. */
export function sniff(
  start: Uint8Array,
  { file, known }: OpenSource,
  options: ParseOptions,
): Sniffed {
  const { comment = "#", style = "gsheet", headerRow = 1 } = options;
  const notice = (message: string, line?: number): void =>
    options.onNotice?.(located(message, { file, line }));
  const head = start.subarray(0, HEAD_SIZE);
  const isWhole = start.length < HEAD_SIZE;
  if (!known?.isWorkbook) refuseOtherKinds(head, file);

  const label = known?.encoding ?? options.encoding;
  const encoding = chooseEncoding(head, isWhole, label);
  if (!label && encoding.name !== "utf-8") {
    const option = optionName("encoding", "--encoding");
    notice(`reading it as ${encoding.name.toUpperCase()}; if that is wrong, give ${option}`);
  }

  const text = new TextDecoder(encoding.name).decode(head);
  const sample = isWhole ? text : withoutLastLine(text);
  const declared = known?.delimiter ? undefined : SEP_LINE.exec(text)?.[2];
  const delimiter = options.delimiter ?? known?.delimiter ?? declared ??
    findDelimiter(sample, { comment, style }, headerRow);
  const option = optionName("delimiter", "--read-delimiter");
  if (!options.delimiter && delimiter !== ",") {
    const name = { "\t": "a tab", ";": "a semicolon" }[delimiter] ?? quoted(delimiter);
    notice(`taking ${name} for the delimiter; if that is wrong, give ${option}`);
  } else if (
    !options.delimiter && !known?.delimiter && mayBePipes(sample, { comment, style }, headerRow)
  ) {
    const cure = optionName('delimiter: "|"', "--read-delimiter '|'");
    notice(
      `every row has | between its cells, but it is read with commas; give ${cure} if that is the delimiter`,
    );
  }
  if (style === "rfc" && delimiter === comment) {
    throw new SheetError("invalid-option", "the delimiter and the comment mark must differ");
  }

  const split = known?.delimiter ? null : QUOTE_AFTER_SPACE.exec(sample);
  if (split?.[1] === delimiter) {
    const line = lineOf(sample, split.index);
    notice("a quote after a space is text, and holds no field together; remove the space", line);
  }
  return {
    encoding,
    dialect: { delimiter, comment, style },
    hasSepLine: declared !== undefined,
    wholeText: isWhole ? text : undefined,
  };
}
