// Notices about rows that the rules drop or keep, where their author may have meant otherwise.
import { located, quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import type { ParseOptions } from "../options.ts";
import { ERROR_STARTS, isErrorValue } from "../workbook/error_values.ts";
import { type Dialect, isComment } from "./record_parser.ts";

/** What follows the mark in `#1001`, `#ff0000`, `#N/A`, `# 7` or `#12 Main St`, but not in a note. */
const LIKE_DATA = /^(?:[\p{L}\d]\S*$| ?\d+$|\d)/u;
/** `by hand`, `hi. See` */
const TWO_WORDS = /[\p{L}\d][.:!?]? +\p{L}/u;

/** Whether a line opens a quote and leaves it open, as `# "two` does, and `# 5" nail` does not. */
function leavesQuoteOpen(text: string): boolean {
  const parts = text.split('"');
  return parts.length % 2 === 0 && !/[\p{L}\d]$/u.test(parts.at(-2)!.slice(-2));
}

/** Whether a record is a comment that was written without quotes: `# by hand, do not sort`. */
export function isSplitComment(fields: readonly string[], mark: string | false): boolean {
  return mark !== false && fields[0]!.startsWith(`${mark} `) &&
    fields.every((field, index) => index === 0 || field === "" || field[0] === " ") &&
    fields.some((field) => TWO_WORDS.test(field));
}

export interface NoticeOptions extends ParseOptions {
  /** Error values, such as `#REF!`, are ordinary text. */
  allowErrors?: boolean;
  /** The caller has its own rules for comments and error values, as a sheet of settings has. */
  hasOwnRules?: boolean;
}

/** Watches the rows of one table, and gives each kind of notice once. */
export class RowNotices {
  readonly #dialect: Dialect;
  readonly #file: string | undefined;
  readonly #options: NoticeOptions;
  readonly #said = new Set<string>();
  /** The most fields that a record has had. */
  #width = 0;
  /** The first blank line since the last record, and the first that a record followed. */
  #pendingBlank: number | undefined;
  #innerBlank: number | undefined;
  /** Records that hold anything, counted up to the first below the header. */
  #filledRecords = 0;
  #seeksErrors: boolean;
  /** Whether the text that is being parsed may hold an error value. */
  #mayHoldErrors = false;

  constructor(dialect: Dialect, file: string | undefined, options: NoticeOptions) {
    this.#dialect = dialect;
    this.#file = file;
    this.#options = options;
    this.#seeksErrors = !options.allowErrors && !options.hasOwnRules &&
      options.onNotice !== undefined;
  }

  /** Whether an error value is still worth a notice. */
  get seeksErrors(): boolean {
    return this.#seeksErrors;
  }

  /** Whether a record that holds something has followed the first. */
  get hasData(): boolean {
    return this.#filledRecords > 1;
  }

  /** A block of text. Searching it whole costs far less than a look at each of its fields. */
  text(text: string, isInRecord: boolean): void {
    this.#mayHoldErrors = this.#seeksErrors &&
      (isInRecord || ERROR_STARTS.some((start) => text.includes(start)));
  }

  /** Any record below the header, comments included. */
  findErrorValue(fields: string[], line: number): void {
    const value = this.#mayHoldErrors && fields.find(isErrorValue);
    if (!value) return;
    this.#seeksErrors = this.#mayHoldErrors = false;
    const message = `a cell holds ${value}, from a formula that failed or has not finished; ` +
      "see whether the sheet has more like it";
    this.#once("error", message, line);
  }

  /** Whether the next record tells something, and so must not bypass the parser. */
  get needsRecord(): boolean {
    return !this.hasData || this.#pendingBlank !== undefined;
  }

  /** A record that is kept as data. */
  record(fields: string[], line: number): void {
    if (fields.length > this.#width) this.#width = fields.length;
    if (!this.hasData && fields.some((field) => field !== "")) this.#filledRecords++;
    this.#innerBlank ??= this.#pendingBlank;
    this.#pendingBlank = undefined;

    const { comment, style } = this.#dialect;
    if (!comment || !fields[0]!.startsWith(comment) || this.#options.hasOwnRules) return;
    const isProse = !LIKE_DATA.test(fields[0]!.slice(comment.length));
    if (style === "rfc" && isComment(fields, comment) && isProse && !this.#options.keepComments) {
      const cure = optionName('style: "gsheet"', "--read-style gsheet");
      this.#once("quoted", `a quoted comment is data in rfc style; to drop it, give ${cure}`, line);
    } else if (style === "gsheet" && isSplitComment(fields, comment)) {
      const cure = optionName('style: "rfc"', "--read-style rfc");
      const message = "a comment that holds the delimiter is data unless it is quoted; " +
        `to drop it, give ${cure}`;
      this.#once("split", message, line);
    }
  }

  /** A comment that is dropped, by its first field. */
  droppedComment(text: string, line: number): void {
    if (this.#said.has("error") && isErrorValue(text)) return;
    if (!LIKE_DATA.test(text.slice(`${this.#dialect.comment}`.length))) return;
    this.#dropped("data", text, line);
  }

  /** A record that is dropped because {@linkcode isSplitComment} holds. */
  droppedSplitComment(text: string, line: number): void {
    this.#dropped("split", text, line);
  }

  /** A line that the parser skips: a blank one, or a comment in rfc style. */
  skippedLine(text: string, line: number): void {
    if (text === "") {
      if (this.#width === 1) this.#pendingBlank ??= line;
      return;
    }
    const first = text.split(this.#dialect.delimiter, 1)[0]!;
    this.findErrorValue([first], line);
    this.droppedComment(first, line);
    if (!leavesQuoteOpen(text)) return;
    const message = "this comment opens a quote, but ends with its line, so any more of it is " +
      `read as data; put ${this.#dialect.comment} before each of its lines`;
    this.#once("open", message, line);
  }

  end(): void {
    if (this.#width !== 1 || this.#innerBlank === undefined) return;
    const message = "a blank line is skipped, though in a table of one column it may be an " +
      'empty cell; to keep it, write it as "", or add a second column';
    this.#once("blank", message, this.#innerBlank);
  }

  #dropped(kind: string, text: string, line: number): void {
    if (this.#said.has(kind)) return;
    const cure = optionName("comment: false", "--comment 0");
    const message = `${quoted(text)} and any rows like it are dropped as comments; ` +
      `if they are data, give ${cure}`;
    this.#once(kind, message, line);
  }

  #once(kind: string, message: string, line: number): void {
    if (this.#said.has(kind)) return;
    this.#said.add(kind);
    this.#options.onNotice?.(located(message, { file: this.#file, line }));
  }
}
