// One line of an env file, as the npm package `dotenv` reads it.
import { matchAt } from "../match_at.ts";

/** `export KEY =` or `KEY: ` */
const NAME = /(?:export\s+)?([\w.-]+)(?:\s*=|:\s)/y;
/** `"`, perhaps on a later line */
const OPENING_QUOTE = /\s*['"`]/y;
/** ` # a comment`, or nothing, up to the end of the line */
const LINE_END = /[^\S\r\n]*(?:#.*)?$/my;
/** `Corner Shop ` */
const UNQUOTED = /[^#\r\n]*/y;

export interface DotenvLine {
  name: string;
  value: string;
  /** The value as it was written, quotes included. */
  written: string;
  /** The offset after the line. */
  end: number;
}

/** Where a quoted value ends. A quote after a backslash closes it only if no later one does. */
function quotedEnd(text: string, start: number): number | undefined {
  const opening = matchAt(OPENING_QUOTE, text, start)?.[0];
  if (!opening) return undefined;
  let end: number | undefined;
  let at = start + opening.length - 1;
  do {
    at = text.indexOf(opening.at(-1)!, at + 1);
    if (at >= 0 && matchAt(LINE_END, text, at + 1)) end = at + 1;
  } while (text[at - 1] === "\\");
  return end;
}

function unquote(written: string): string {
  const [first] = written;
  const isQuoted = written.length > 1 && "'\"`".includes(first!) && written.endsWith(first!);
  const value = (isQuoted ? written.slice(1, -1) : written).replace(/\r\n?/g, "\n");
  return first === '"' ? value.replaceAll("\\n", "\n").replaceAll("\\r", "\r") : value;
}

/** The assignment that starts at an offset, or nothing where dotenv passes over the line. */
export function readDotenvLine(text: string, at: number): DotenvLine | undefined {
  const head = matchAt(NAME, text, at);
  if (!head) return undefined;
  const start = at + head[0].length;
  const valueEnd = quotedEnd(text, start) ?? start + matchAt(UNQUOTED, text, start)![0].length;
  const written = text.slice(start, valueEnd).trim();
  const end = valueEnd + matchAt(LINE_END, text, valueEnd)![0].length;
  return { name: head[1]!, value: unquote(written), written, end };
}
