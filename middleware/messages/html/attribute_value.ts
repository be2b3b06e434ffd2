// An attribute that is more than text is judged whole: its values must leave it meaning what the
// template says.

/** The template's text in an attribute, and the escaped values between those pieces. */
export interface AttributeValue {
  literals: string[];
  values: string[];
  /** Whether any value is text, and not a number or nothing. */
  hasText: boolean;
}

/** The named references that matter in a URL's start, in CSS or in a script. */
const NAMED: Record<string, string> = {
  amp: "&",
  AMP: "&",
  apos: "'",
  ast: "*",
  bsol: "\\",
  colon: ":",
  commat: "@",
  DiacriticalGrave: "`",
  grave: "`",
  gt: ">",
  lpar: "(",
  lsqb: "[",
  lbrack: "[",
  lt: "<",
  midast: "*",
  NewLine: "\n",
  percnt: "%",
  period: ".",
  quot: '"',
  QUOT: '"',
  rpar: ")",
  semi: ";",
  sol: "/",
  Tab: "\t",
};
const REFERENCE = /&(?:#(\d+|[xX][\da-fA-F]+);?|(\w+);|(quot|QUOT)(?![\w=]))/g; // &#106; or &colon;

/** Text as the attribute's reader gets it. Other references stay, or become U+FFFD. */
export function decode(text: string): string {
  if (!text.includes("&")) return text;
  return text.replace(REFERENCE, (whole, number?: string, name?: string, bareName?: string) => {
    if (number === undefined) {
      return Object.hasOwn(NAMED, name ??= bareName!) ? NAMED[name]! : whole;
    }
    const code = Number(`0${number}`);
    return code > 0 && code < 0x7f ? String.fromCharCode(code) : "\ufffd";
  });
}
