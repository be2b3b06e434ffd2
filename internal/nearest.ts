import { levenshteinDistance } from "@std/text/levenshtein-distance";

/** The edits between two words, where a swap of neighbours (`sotp`) counts as one. */
function typoCount(typed: string, word: string): number {
  let least = levenshteinDistance(typed, word);
  for (let at = 1; at < typed.length; at++) {
    const swapped = typed.slice(0, at - 1) + typed[at] + typed[at - 1] + typed.slice(at + 1);
    least = Math.min(least, 1 + levenshteinDistance(swapped, word));
  }
  return least;
}

function normalize(name: string): string {
  return name.slice(0, 100).toLowerCase().replace(/^-+/, "");
}

/** The name that is a typo away (one for every four letters), or else starts with what was typed. */
function nearestName(given: string, known: readonly string[]): string | undefined {
  const typed = normalize(given);
  let allowed = typed.length < 2 ? 0 : Math.min(3, Math.max(1, typed.length >> 2));
  let nearest: string | undefined;
  for (const name of known) {
    const typos = typoCount(typed, normalize(name));
    if (typos <= allowed) [nearest, allowed] = [name, typos - 1];
  }
  if (nearest !== undefined || typed.length < 3) return nearest;
  return known.find((name) => normalize(name).startsWith(typed));
}

/**
 * A hint to append to a message about an unknown name, or nothing if no known name is near.
 * `synonyms` gives our name for a word that other tools use.
 */
export function didYouMean(
  given: string,
  known: readonly string[],
  synonyms: Record<string, string> = {},
): string {
  const nearest = nearestName(given, [...known, ...Object.keys(synonyms)]);
  if (nearest === undefined) return "";
  return `; did you mean ${known.includes(nearest) ? nearest : synonyms[nearest]}?`;
}
