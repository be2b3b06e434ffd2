import { quoted } from "../internal/message.ts";
import { SheetError } from "./error.ts";
import type { FormatOptions } from "./options.ts";

function checkCharacter(what: string, text: string | false | undefined): void {
  if (text === undefined || text === false || /^[^"\r\n]$/u.test(text)) return;
  throw new SheetError(
    "invalid-option",
    `the ${what} must be one character, and no quote or line break, not ${quoted(text)}`,
  );
}

/** Checks the options that reading and writing share. */
export function checkSyntaxOptions({ delimiter, comment, style }: FormatOptions): void {
  checkCharacter("delimiter", delimiter);
  checkCharacter("comment mark", comment);
  if (style === undefined || style === "gsheet" || style === "rfc") return;
  throw new SheetError("invalid-option", `the style must be gsheet or rfc, not ${quoted(style)}`);
}

export function checkWholeNumber(name: string, value: number | undefined, least: number): void {
  if (value === undefined || (Number.isInteger(value) && value >= least)) return;
  throw new SheetError(
    "invalid-option",
    `${name} must be a whole number from ${least}, not ${value}`,
  );
}
