// One line of an env file, as `sh` reads it. Nothing is run.
import { matchAt } from "../match_at.ts";

/** `export KEY=` */
const ASSIGNMENT = /(?:export[ \t]+)?([A-Za-z_]\w*)=/y;
/** `export A B`, which assigns nothing */
const BARE_EXPORT = /export(?:[ \t]+\w+)+(?=[ \t\r]*(?:\n|$))/y;
/** ` # a comment`, or nothing, up to the end of the line */
const LINE_END = /(?:[ \t]*;)?[ \t\r]*(?:#[^\n]*)?(?=\n|$)/y;
/** What parts the assignments of `A=1; B=2` and `A=1 B=2` */
const SEPARATOR = /[ \t]*;[ \t]*|[ \t]+(?=\w+=)/y;
/** `'a $b'` */
const SINGLE_QUOTED = /'([^']*)'/y;
/** `$A`, `${A}` and `${A:-default}` */
const VARIABLE = /\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)(?::-([^}$`"'\\]*))?\})/y;
/** `$(date)` and `${A%/}` */
const SUBSTITUTION = /\$\([^)]*\)|\$\{[^}\n]*\}/y;
/** `` `date` ``, `$$` and `$2` */
const SPECIAL = /`[^`]*`|\$[\d@*#?$!-]/y;
/** `` ` `` or `$(`, never closed */
const UNCLOSED = /`|\$[({]/y;
/** The `~` of `~/data` */
const HOME = /~(?=\/|\s|$)/y;
/** ` && ` or `; `, after which a person meant a command */
const NEXT_COMMAND = /[ \t]+(?:&&|\|\|)[ \t]|[ \t]*;[ \t]/y;

/** Why a line cannot be read. The message never shows a value. */
export class ShLineError extends Error {
  constructor(
    /**
     * - `syntax`: `sh` itself would fail, or would not assign what is written.
     * - `special`: `sh` expands it, though it is far more often a password's or dotenv's own.
     * - `substitution`: it is meant for a shell to run.
     */
    readonly kind: "syntax" | "special" | "substitution",
    message: string,
  ) {
    super(message);
  }
}

export interface ShLine {
  values: Map<string, string>;
  /** The offset after the line, which quotes may have carried over several. */
  end: number;
}

const ONLY_A_SHELL = "only a shell can expand this; put the value in single quotes";

/** The assignments that start at an offset. `lookup` gives the variables from before the line. */
export function readShLine(
  text: string,
  at: number,
  lookup: (name: string) => string | undefined,
): ShLine {
  const values = new Map<string, string>();

  function take(pattern: RegExp): RegExpExecArray | null {
    const match = matchAt(pattern, text, at);
    if (match) at += match[0].length;
    return match;
  }

  function fail(message: string, kind: ShLineError["kind"] = "syntax"): never {
    throw new ShLineError(kind, message);
  }

  function readVariableOrCharacter(): string {
    const variable = take(VARIABLE);
    if (variable) {
      const name = variable[1] ?? variable[2]!;
      return (values.get(name) ?? lookup(name)) || (variable[3] ?? "");
    }
    if (take(SUBSTITUTION)) fail(ONLY_A_SHELL, "substitution");
    if (take(SPECIAL)) fail(ONLY_A_SHELL, "special");
    if (take(UNCLOSED)) fail(ONLY_A_SHELL);
    return text[at++]!;
  }

  function readDoubleQuoted(): string {
    let value = "";
    for (at++; !take(/"/y);) {
      if (at >= text.length) fail('the quote " is never closed');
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

  let name: string | undefined;
  let isCommandNext = false;
  do {
    if (take(BARE_EXPORT)) return { values, end: at };
    const next = take(ASSIGNMENT)?.[1];
    if (next === undefined) break;
    name ??= next;
    values.set(next, readValue());
    if (take(LINE_END)) return { values, end: at };
    isCommandNext = matchAt(NEXT_COMMAND, text, at) !== null;
  } while (take(SEPARATOR));
  if (name === undefined) fail("expected NAME=value, with no space around the =");
  fail(`the value of ${name} needs single quotes around it`, isCommandNext ? "special" : "syntax");
}
