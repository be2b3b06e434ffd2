import { closestString } from "@std/text/closest-string";

/** A hint to append to a message about an unknown name, or nothing if no name is known. */
export function didYouMean(given: string, known: readonly string[]): string {
  if (known.length === 0) return "";
  return `; did you mean ${closestString(given.slice(0, 100), known, { caseSensitive: false })}?`;
}
