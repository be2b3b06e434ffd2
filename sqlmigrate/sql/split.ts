import { endOfLine, isComment, type Lexicon, outlineOf, skip } from "./lexer.ts";

export interface Statement {
  /** Without the comments before it, or its delimiter. */
  text: string;
  /** See `outlineOf`. A dump is mostly inserts, so theirs is only `INSERT`. */
  outline: string;
  line: number;
  start: number;
  /** The offset past its delimiter. */
  end: number;
  /** A line for the client, such as `\connect`, and not for the database. */
  isCommand?: true;
  /** Whether it holds statements of its own, as a trigger does. */
  isCompound?: true;
  /** Whether it changes how the strings of later statements are read. */
  changesSyntax?: true;
  /** The rows that follow `COPY … FROM stdin`. */
  data?: string;
}

/** How a dialect's client cuts a file into statements. */
export interface Syntax extends Lexicon {
  /** Matches the start of a client command, where a statement could start. It is sticky. */
  command?: RegExp;
  /** Matches what, besides a delimiter, ends or brackets a statement: `\`, `(` and `)`. */
  punctuation?: RegExp;
  /** The new `escapedQuotes`, if this statement changes how strings are read. */
  escapedQuotesAfter?(statement: Statement): string | undefined;
  /** Whether rows follow this statement, up to a line of `\.`. */
  takesData?(outline: string): boolean;
  /** Whether this piece starts a statement that can hold semicolons. */
  opensBlock?(outline: string): boolean;
  /** Whether this piece belongs to the block last opened, and whether it surely ends it. */
  closesBlock?(outline: string): "surely" | "perhaps" | false;
}

export interface SplitFile {
  statements: Statement[];
  /** The delimiter in force at the end of the file. */
  delimiter: string;
  /** Whether the last statement lacks its delimiter. */
  isUnterminated: boolean;
  /** Where a comment or quotation opens that is never closed. */
  unclosedAt?: number;
}

const SPACE = /\s*/y;
/** A line that holds only `\.`. */
const END_OF_DATA = /\n\\\.\r?(?=\n|$)/g;

class Splitter {
  readonly result: SplitFile = { statements: [], delimiter: ";", isUnterminated: false };
  readonly #text: string;
  readonly #opener: RegExp;
  #syntax: Syntax;
  #tokens: RegExp;
  #at = 0;
  #line = 1;
  #lineEnd: number;
  /** The index of the statement that opened a block. */
  #block: number | undefined;

  constructor(text: string, syntax: Syntax) {
    this.#text = text;
    this.#syntax = syntax;
    this.#opener = new RegExp(syntax.openers.source, "y");
    this.#tokens = this.#tokensFor(";");
    this.#lineEnd = endOfLine(text, 0);
    while (this.#skipBlank()) {
      if (this.#sees(syntax.command)) this.#readCommand();
      else this.#readStatement();
    }
  }

  #tokensFor(delimiter: string): RegExp {
    const { openers, punctuation = /(?!)/ } = this.#syntax;
    return new RegExp(`${RegExp.escape(delimiter)}|${punctuation.source}|${openers.source}`, "g");
  }

  #sees(pattern: RegExp | undefined): string | undefined {
    if (!pattern) return undefined;
    pattern.lastIndex = this.#at;
    return pattern.exec(this.#text)?.[0];
  }

  #skip(at: number, opener: string): number {
    const end = skip(this.#text, at, opener, this.#syntax);
    if (end === undefined) this.result.unclosedAt = at;
    return end ?? this.#text.length;
  }

  /** Moves to the next statement. False at the end of the file. */
  #skipBlank(): boolean {
    while (true) {
      this.#at += this.#sees(SPACE)!.length;
      const opener = this.#sees(this.#opener);
      if (!opener || !isComment(opener)) return this.#at < this.#text.length;
      this.#at = this.#skip(this.#at, opener);
    }
  }

  #readCommand(): void {
    const start = this.#at;
    this.#at = endOfLine(this.#text, start);
    const command = this.#push(start, this.#at);
    command.isCommand = true;
    const delimiter = /^DELIMITER\s+(['"`]?)(\S+)\1/i.exec(command.text)?.[2];
    if (delimiter) {
      this.result.delimiter = delimiter;
      this.#tokens = this.#tokensFor(delimiter);
    }
    this.result.isUnterminated = false;
  }

  #readStatement(): void {
    const start = this.#at;
    let end = this.#at = this.#text.length;
    this.#tokens.lastIndex = start;
    for (let depth = 0, found; (found = this.#tokens.exec(this.#text));) {
      const token = found[0];
      if (token === "(") depth++;
      else if (token === ")") depth = Math.max(0, depth - 1);
      else if (token === this.result.delimiter || token[0] === "\\") {
        if (depth > 0) continue;
        end = found.index;
        // A lone backslash starts a command, which is read next.
        this.#at = token === "\\" ? end : end + token.length;
        break;
      } else this.#tokens.lastIndex = this.#skip(found.index, token);
    }
    this.result.isUnterminated = end === this.#text.length;
    if (end > start) this.#joinBlock(this.#push(start, end));
  }

  #push(start: number, end: number): Statement {
    while (this.#lineEnd < start) {
      this.#line++;
      this.#lineEnd = endOfLine(this.#text, this.#lineEnd + 1);
    }
    const text = this.#text.slice(start, end).trimEnd();
    const outline = /^INSERT\b/i.test(text) ? "INSERT" : outlineOf(text, this.#syntax);
    const statement: Statement = { text, outline, line: this.#line, start, end: this.#at };
    if (this.#syntax.takesData?.(outline)) statement.data = this.#readData();
    const escapedQuotes = this.#syntax.escapedQuotesAfter?.(statement);
    if (escapedQuotes !== undefined) {
      this.#syntax = { ...this.#syntax, escapedQuotes };
      statement.changesSyntax = true;
    }
    this.result.statements.push(statement);
    return statement;
  }

  #readData(): string {
    const from = END_OF_DATA.lastIndex = endOfLine(this.#text, this.#at);
    const end = END_OF_DATA.exec(this.#text);
    if (!end) this.result.unclosedAt = this.#at;
    this.#at = end ? END_OF_DATA.lastIndex : this.#text.length;
    return this.#text.slice(from + 1, end ? end.index + 1 : undefined);
  }

  /** Puts a block's pieces together again, once its `END` shows how far it reaches. */
  #joinBlock(piece: Statement): void {
    const { statements, delimiter } = this.result;
    const closes = this.#block !== undefined && this.#syntax.closesBlock?.(piece.outline);
    if (closes) {
      statements.length = this.#block! + 1;
      const whole = statements.at(-1)!;
      whole.text = this.#text.slice(whole.start, piece.start + piece.text.length);
      whole.end = piece.end;
      whole.isCompound = true;
      if (closes === "surely") this.#block = undefined;
    } else if (delimiter === ";" && this.#syntax.opensBlock?.(piece.outline)) {
      this.#block = statements.length - 1;
    }
  }
}

/** Cuts SQL into statements as the database's client would. Judging them is left to the database. */
export function splitSql(text: string, syntax: Syntax): SplitFile {
  return new Splitter(text, syntax).result;
}

/** The lines that have to follow a file before any more SQL can. */
export function closingLines({ delimiter, isUnterminated }: SplitFile): string[] {
  return [...isUnterminated ? [delimiter] : [], ...delimiter === ";" ? [] : ["DELIMITER ;"]];
}
