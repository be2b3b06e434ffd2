// Env files, which people write for `sh` or for dotenv. The two disagree on `$`, `\`, `;` and quotes.
import { decodeText } from "./decode_text.ts";
import { type DotenvLine, readDotenvLine } from "./env/dotenv_line.ts";
import { matchAt } from "./match_at.ts";
import { readShLine, type ShLine, ShLineError } from "./env/sh_line.ts";
import { located } from "./message.ts";
import { optionName } from "./option_name.ts";
import { singleQuote } from "./shell_quote.ts";

export const ENV_FORMATS = ["sh", "dotenv"] as const;

export interface EnvFileOptions {
  /** Whose rules apply. By default, `sh`'s where they can read a line, and otherwise dotenv's. */
  format?: (typeof ENV_FORMATS)[number];
  /** Gets each warning, with its file and line. */
  onNotice?: (message: string) => void;
  /** Whether the caller will use a variable. Lines about others cause no error or warning. */
  needs?: (name: string) => boolean;
}

/** White space and comments */
const SKIPPED = /(?:\s+|#[^\r\n]*)*/y;
const REST_OF_LINE = /[^\r\n]*/y;
/** `if [ … ]` or `. ./other.env`, on which any variable may depend */
const SHELL_CONTROL = /(?:if|case|for|while|until|source|\.|eval|unset)[ \t]/y;

/** An env file's text, and a place in it that moves from one assignment to the next. */
class Cursor {
  readonly text: string;
  at = 0;
  #line = 1;

  constructor(bytes: Uint8Array, readonly file: string) {
    const decoded = decodeText(bytes, file);
    // Where no line ends in a bare LF, the file was saved with CRLF or CR. Otherwise a CR is data.
    this.text = /(?<!\r)\n/.test(decoded) ? decoded : decoded.replace(/\r\n?/g, "\n");
    this.advance(0);
  }

  get isDone(): boolean {
    return this.at >= this.text.length;
  }

  get restOfLine(): string {
    return matchAt(REST_OF_LINE, this.text, this.at)![0];
  }

  /** Moves to the first assignment after an offset, which by default is this line's end. */
  advance(end: number = this.at + this.restOfLine.length): void {
    const next = end + matchAt(SKIPPED, this.text, end)![0].length;
    this.#line += this.text.slice(this.at, next).split("\n").length - 1;
    this.at = next;
  }

  locate(message: string): string {
    return located(message, { file: this.file, line: this.#line });
  }

  readSh(lookup: (name: string) => string | undefined): ShLine | ShLineError {
    try {
      return readShLine(this.text, this.at, lookup);
    } catch (error) {
      if (error instanceof ShLineError) return error;
      throw error;
    }
  }
}

/** The names that text may assign: `PORT` in `export PORT = 80`. */
function namesIn(text: string): string[] {
  return text.match(/\b\w+(?=\s*=)/g) ?? [];
}

function setFormat(format: string): string {
  return optionName(`envFormat: "${format}"`, `--env-format ${format}`);
}

/** The warning for a line that `sh` has read, if dotenv's reading is another. */
function disagreementWarning(sh: ShLine, written: string, dotenv?: DotenvLine): string | undefined {
  if (!dotenv) return undefined;
  const { name } = dotenv;
  const value = sh.values.get(name) ?? "";
  const isPlain = value === dotenv.value || written.includes(`${name}=${singleQuote(value)}`);
  if (isPlain && sh.values.size === 1) return undefined;
  const swallows = sh.end > dotenv.end && written.trimEnd().includes("\n");
  return `sh and dotenv read ${name} differently, and it was read as sh does` +
    (swallows ? ", which runs on into the next lines" : "") +
    `; put the value in single quotes (double, if it has an apostrophe), ` +
    `or choose with ${setFormat("dotenv")} or ${setFormat("sh")}`;
}

/** The warning for a line that only dotenv has read, if its writer may have meant something else. */
function dotenvWarning({ name, written, value }: DotenvLine): string | undefined {
  if (/^["']/.test(written) && !written.includes(written[0]!, 1)) {
    return `the quote that opens ${name} is never closed, so it is part of the value`;
  }
  // dotenv's writers need backticks only for text that has a quote in it.
  if (written.startsWith("`") && !/["']/.test(value)) {
    return `the backticks around ${name} were read as quotes, and nothing was run; ` +
      `use single quotes, or choose ${setFormat("dotenv")}`;
  }
  return undefined;
}

function readAsDotenv(cursor: Cursor, { onNotice, needs }: EnvFileOptions): Map<string, string> {
  const values = new Map<string, string>();
  while (!cursor.isDone) {
    const line = readDotenvLine(cursor.text, cursor.at);
    if (line) values.set(line.name, line.value);
    else if (!needs) onNotice?.(cursor.locate("this is not NAME=value, and was passed over"));
    cursor.advance(line?.end);
  }
  return values;
}

/** What one line gives, by `sh`'s rules where they can read it, and otherwise by dotenv's. */
interface Reading {
  values: Map<string, string>;
  /** The offset after the line, if it could be read. */
  end?: number;
  warning?: string;
  /** Why it could not be read. */
  fault?: SyntaxError;
}

function chooseReading(cursor: Cursor, sh: ShLine | ShLineError, dotenv?: DotenvLine): Reading {
  if (!(sh instanceof ShLineError)) {
    return {
      ...sh,
      warning: disagreementWarning(sh, cursor.text.slice(cursor.at, sh.end), dotenv),
    };
  }
  if (dotenv && sh.kind !== "substitution") {
    const values = new Map([[dotenv.name, dotenv.value]]);
    return { values, end: dotenv.end, warning: dotenvWarning(dotenv) };
  }
  const cure = dotenv ? `, or choose ${setFormat("dotenv")}` : "";
  return { values: new Map(), fault: new SyntaxError(cursor.locate(sh.message + cure)) };
}

/**
 * Reads the assignments of an env file, and runs nothing. Under `sh`'s rules, `$NAME` is an earlier
 * assignment, or else what `lookup` gives. Errors and warnings name the line, and never a value.
 */
export function parseEnvFile(
  bytes: Uint8Array,
  fileName: string,
  lookup: (name: string) => string | undefined,
  options: EnvFileOptions = {},
): Map<string, string> {
  const cursor = new Cursor(bytes, fileName);
  if (options.format === "dotenv") return readAsDotenv(cursor, options);

  const { format, onNotice, needs } = options;
  const matters = (text: string): boolean => !needs || namesIn(text).some(needs);
  const values = new Map<string, string>();
  /** The variables whose lines were passed over, in case a needed one is made from them. */
  const faults = new Map<string, SyntaxError>();

  while (!cursor.isDone) {
    let inherited: SyntaxError | undefined;
    const sh = cursor.readSh((name) => {
      inherited ??= faults.get(name);
      return values.get(name) ?? lookup(name);
    });
    const dotenv = format ? undefined : readDotenvLine(cursor.text, cursor.at);
    const reading = chooseReading(cursor, sh, dotenv);
    const { end, warning } = reading;
    const isShellControl = reading.fault && matchAt(SHELL_CONTROL, cursor.text, cursor.at);
    if (isShellControl && matters(cursor.text)) throw reading.fault;

    const fault = sh instanceof ShLineError ? reading.fault : inherited;
    const written = end === undefined ? cursor.restOfLine : cursor.text.slice(cursor.at, end);
    if (fault && matters(written)) throw fault;
    if (warning && (matters(written) || needs?.(dotenv!.name))) onNotice?.(cursor.locate(warning));
    for (const [name, value] of reading.values) {
      values.set(name, value);
      faults.delete(name);
    }
    if (fault) namesIn(written).forEach((name) => faults.set(name, fault));
    cursor.advance(end);
  }
  return values;
}

/** The first line that is written for dotenv and that `sh` cannot run, with its place and cure. */
export function findShellFault(bytes: Uint8Array, fileName: string): string | undefined {
  const cursor = new Cursor(bytes, fileName);
  while (!cursor.isDone) {
    const sh = cursor.readSh(() => undefined);
    if (!(sh instanceof ShLineError)) {
      cursor.advance(sh.end);
      continue;
    }
    const dotenv = readDotenvLine(cursor.text, cursor.at);
    if (dotenv && sh.kind === "syntax") return cursor.locate(sh.message);
    cursor.advance(dotenv?.end);
  }
  return undefined;
}
