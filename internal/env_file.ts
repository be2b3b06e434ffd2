import { decodeText } from "./decode_text.ts";

// White space, comments, and an `export` with no value.
const SKIPPED = /(?:\s+|#[^\n]*|export(?:[ \t]+\w+)+(?=[ \t\r]*(?:\n|$)))*/y;
const ASSIGNMENT = /(?:export[ \t]+)?([A-Za-z_]\w*)=/y;
const VALUE_END = /[ \t\r]*(?:#[^\n]*)?(?:\n|$)|[ \t]*;|[ \t]+(?=\w+=)/y;
const SINGLE_QUOTED = /'([^']*)'/y;
const VARIABLE = /\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)(?::-([^}$`"'\\]*))?\})/y;
const NEEDS_A_SHELL = /`|\$[({\d@*#?$!-]/y;
const HOME = /~(?=\/|\s|$)/y;

/**
 * Reads the assignments of a shell env file, such as `.env` or what `gsheet2env` writes, as `sh`
 * would, but runs nothing. `$NAME` is an earlier assignment, or else what `lookup` gives.
 * Errors name the line and never show a value.
 */
export function parseEnvFile(
  bytes: Uint8Array,
  fileName: string,
  lookup: (name: string) => string | undefined,
): Map<string, string> {
  const decoded = decodeText(bytes, fileName);
  // Where no line ends in a bare LF, the file was saved with CRLF or CR. Otherwise a CR is data.
  const text = /(?<!\r)\n/.test(decoded) ? decoded : decoded.replace(/\r\n?/g, "\n");
  const values = new Map<string, string>();
  let at = 0;

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  }

  function fail(problem: string, where: number = at): never {
    throw new SyntaxError(`${fileName}:${text.slice(0, where).split("\n").length}: ${problem}`);
  }

  function readVariableOrCharacter(): string {
    const variable = take(VARIABLE);
    if (variable) {
      const name = variable[1] ?? variable[2]!;
      return (values.get(name) ?? lookup(name)) || (variable[3] ?? "");
    }
    if (take(NEEDS_A_SHELL)) fail("only a shell can expand this; put the value in single quotes");
    return text[at++]!;
  }

  function readDoubleQuoted(): string {
    const opened = at++;
    let value = "";
    while (!take(/"/y)) {
      if (at >= text.length) fail('the quote " is never closed', opened);
      value += take(/\\([$`"\\])|\\\n/y)?.slice(1).join("") ?? readVariableOrCharacter();
    }
    return value;
  }

  function readValue(): string {
    let value = take(HOME) ? lookup("HOME") ?? "~" : "";
    while (at < text.length && !/[ \t\r\n;&|<>()]/.test(text[at]!)) {
      if (text[at] === "'") {
        value += take(SINGLE_QUOTED)?.[1] ?? fail("the quote ' is never closed");
      } else if (text[at] === '"') value += readDoubleQuoted();
      else value += take(/\\([^\n])|\\\n/y)?.slice(1).join("") ?? readVariableOrCharacter();
    }
    return value;
  }

  for (take(SKIPPED); at < text.length; take(SKIPPED)) {
    const name = take(ASSIGNMENT)?.[1] ?? fail("expected NAME=value, with no space around the =");
    values.set(name, readValue());
    if (!take(VALUE_END)) fail(`the value of ${name} needs quotes around it`);
  }
  return values;
}
