// Values in a style attribute: none may add a declaration, or load anything.
import { type AttributeValue, decode } from "./attribute_value.ts";
import { refuse } from "./refuse.ts";

/** The inside of a bare `url(`, a string or a comment, with its end if it has one. */
const OPAQUE =
  /(?<=\burl\()(?!\s*["'])(?:[^)\\]|\\.)+|(["'])(?:(?!\1)[^\\\n\r\f]|\\.)*(\1|[\n\r\f])?|(\/\*).*?(\*\/|$)/gis;
const PLAIN = /^[\w#%., -]*$/; // 1px solid #fff
const LOADER = /(?:url|src|image|image-set|expression)\(/gi;
const MARK = /[;{}()[\]"'\\@]|\/\*/g;
const DECLARATION_START = /(?:^|;)\s*$/;

/** Nothing for a token that is closed, its opener for one that is open, and `@` for a broken one. */
function markOf(_: string, quote = "", quoteEnd = "", comment = "", commentEnd = ""): string {
  if (quote) return quoteEnd === quote ? " " : quoteEnd ? "@" : quote;
  return commentEnd ? " " : comment;
}

/** What gives CSS its structure. Brackets that are closed again, as in `rgb(0 0 0)`, do not count. */
function structureOf(css: string): string {
  const marks: string[] = [];
  for (const mark of decode(css).replace(OPAQUE, markOf).replace(LOADER, "@(").match(MARK) ?? []) {
    if (["()", "[]"].includes(marks.at(-1) + mark)) marks.pop();
    else marks.push(mark);
  }
  return marks.join("");
}

/** `isLast` is for a value that ends the attribute. */
function render(before: string, value: string, isLast: boolean): string {
  if (PLAIN.test(value)) return value;
  const [wanted, found] = [structureOf(`${before}a`), structureOf(before + value)];
  if (found === wanted) return value;

  const isDeclaration = DECLARATION_START.test(before);
  const onlyEndsItself = found === `${wanted};` && decode(value).trimEnd().endsWith(";");
  if (onlyEndsItself && (isDeclaration || isLast)) return value;
  if (!isDeclaration) return "invalid";
  refuse("in a style, text is at most one declaration; write more as html`top: ${a}; left: ${b}`");
}

export function guardStyle({ literals, values }: AttributeValue): void {
  let before = literals[0]!;
  values.forEach((value, index) => {
    const after = literals[index + 1]!;
    values[index] = render(before, value, index === values.length - 1 && after.trim() === "");
    before += values[index] + after;
  });
}
