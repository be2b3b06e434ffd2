// The words of a migration's name, which stay when its number changes.

/** Tools differ in what they do with case, accents, spaces and underscores. */
function lettersOf(text: string): string {
  return text.normalize("NFKD").replace(/[^\p{L}\p{N}]/gu, "").toLowerCase();
}

/** `add_tags` in `0002_add_tags`. */
export function wordsOf(name: string): string {
  return name.replace(/^[^_]*_?/, "");
}

/** Whether a name is a number and these words. `import` may have put more in front: `0002z001_3_…`. */
export function hasWords(name: string, words: string): boolean {
  const [whole, ending] = [lettersOf(name), lettersOf(words)];
  return whole.endsWith(ending) && /^[\dz]*$/.test(whole.slice(0, whole.length - ending.length));
}
