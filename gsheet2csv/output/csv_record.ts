// The rules for writing one record as CSV or TSV.
import { checkSyntaxOptions, type FormatOptions } from "../options.ts";
import { isComment } from "../parse/record_parser.ts";
import { LINE_BREAKS, WHITE_SPACE } from "../parse/text.ts";

/** A field that starts with white space, or that PostgreSQL would take for the end of the data. */
const NEEDS_QUOTES = new RegExp(String.raw`["\r\n]|^[${WHITE_SPACE}]|^\\\.$`);
/** `=1+1`, `@SUM(A1)`, ` -cmd` */
const FORMULA = /^\s*[=+\-@]/;
/** `-5`, `+1,234.50`, `-1e3`, `-5%` */
const PLAIN_NUMBER = /^ *[+-](?:\d+(?:[.,]\d+)*\.?|\.\d+)(?:e[+-]?\d+)?%? *$/i;

function wouldRun(cell: string): boolean {
  return FORMULA.test(cell) && !PLAIN_NUMBER.test(cell);
}

/** The options, checked, with their defaults filled in. */
export function completeFormat(options: FormatOptions): Required<FormatOptions> {
  checkSyntaxOptions(options);
  const { delimiter = ",", comment = "#", style = "rfc", crlf = false } = options;
  const { escapeFormulas = style === "gsheet" } = options;
  return { delimiter, comment, style, crlf, escapeFormulas };
}

/** Makes the function that gives a record's text, line break included. */
export function recordFormatter(options: FormatOptions): (fields: readonly string[]) => string {
  const { delimiter, comment, style, crlf, escapeFormulas } = completeFormat(options);
  const newline = crlf ? "\r\n" : "\n";

  function quote(text: string): string {
    const doubled = text.replaceAll('"', '""');
    return `"${crlf ? doubled.replace(LINE_BREAKS, newline) : doubled}"`;
  }

  function formatComment(text: string, mark: string): string {
    // A spreadsheet would split a bare comment into cells, and run them.
    const mustBeOneCell = style === "gsheet" || (escapeFormulas &&
      text.replaceAll('"', "").split(delimiter).some(wouldRun));
    if (mustBeOneCell) return /["\r\n]/.test(text) || text.includes(delimiter) ? quote(text) : text;
    return text.split(LINE_BREAKS)
      .map((line) => line.startsWith(mark) ? line : line === "" ? mark : `${mark} ${line}`)
      .join(newline);
  }

  function formatField(text: string, index: number): string {
    const looksLikeComment = index === 0 && comment && text.startsWith(comment);
    return looksLikeComment || text.includes(delimiter) || NEEDS_QUOTES.test(text)
      ? quote(text)
      : text;
  }

  return (record) => {
    const fields = escapeFormulas
      ? record.map((cell) => wouldRun(cell) ? `'${cell}` : cell)
      : record;
    if (comment && isComment(fields, comment)) return formatComment(fields[0]!, comment) + newline;
    // A blank line would be skipped when it is read.
    if (fields.length === 1 && fields[0] === "") return `""${newline}`;
    return fields.map(formatField).join(delimiter) + newline;
  };
}
