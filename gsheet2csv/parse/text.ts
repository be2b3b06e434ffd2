/** Unicode's white space, as Go has it, for a character class. JavaScript's `\s` differs. */
export const WHITE_SPACE = "\t-\r \x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000";

export const LINE_BREAKS = /\r\n?|\n/g;

// White space at either end. The lookbehind keeps a long run of inner spaces from being
// tried at each of its positions.
const PADDING = new RegExp(`^[${WHITE_SPACE}]+|(?<![${WHITE_SPACE}])[${WHITE_SPACE}]+$`, "g");

export function trim(text: string): string {
  return text.replace(PADDING, "");
}
