// Steps over comments and quotations. Each step is a forward search, so time is linear.

/** How a dialect writes comments and quotations. */
export interface Lexicon {
  /** Matches whatever opens a comment or a quotation. It has no capturing groups. */
  openers: RegExp;
  nestedComments?: true;
  /** The quotation marks between which a backslash escapes, as it always does in `E'…'`. */
  escapedQuotes?: string;
}

const COMMENT_EDGE = /\/\*|\*\//g;
const QUOTE_OR_ESCAPE = /\\[^]|''|""|['"]/g;

export function isComment(opener: string): boolean {
  return opener === "--" || opener === "#" || opener === "/*";
}

export function endOfLine(text: string, from: number): number {
  const end = text.indexOf("\n", from);
  return end < 0 ? text.length : end;
}

function pastNestedComment(text: string, from: number): number | undefined {
  COMMENT_EDGE.lastIndex = from;
  for (let depth = 1, edge; (edge = COMMENT_EDGE.exec(text));) {
    depth += edge[0] === "/*" ? 1 : -1;
    if (depth === 0) return COMMENT_EDGE.lastIndex;
  }
}

function pastEscapedString(text: string, from: number, quote: string): number | undefined {
  QUOTE_OR_ESCAPE.lastIndex = from;
  for (let found; (found = QUOTE_OR_ESCAPE.exec(text));) {
    if (found[0] === quote) return QUOTE_OR_ESCAPE.lastIndex;
  }
}

/** The offset past the comment or quotation that opens at `at`, if it is ever closed. */
export function skip(
  text: string,
  at: number,
  opener: string,
  lexicon: Lexicon,
): number | undefined {
  const from = at + opener.length;
  if (opener === "--" || opener === "#") return endOfLine(text, from);
  if (opener === "/*" && lexicon.nestedComments) return pastNestedComment(text, from);
  if (opener === "E'" || opener === "e'") return pastEscapedString(text, from, "'");
  if (lexicon.escapedQuotes?.includes(opener)) return pastEscapedString(text, from, opener);
  const closer = opener === "/*" ? "*/" : opener === "[" ? "]" : opener;
  const end = text.indexOf(closer, from);
  return end < 0 ? undefined : end + closer.length;
}

/** SQL as patterns can read it: upper case, single spaces, no comments, each quotation as `''`. */
export function outlineOf(sql: string, lexicon: Lexicon): string {
  const { openers } = lexicon;
  let outline = "";
  let at = 0;
  for (let found; (openers.lastIndex = at, found = openers.exec(sql));) {
    outline += sql.slice(at, found.index) + (isComment(found[0]) ? " " : " '' ");
    at = skip(sql, found.index, found[0], lexicon) ?? sql.length;
  }
  // What MySQL's versioned comments hold is code.
  return (outline + sql.slice(at)).replace(/(?:\s|\/\*M?!\d*|\*\/)+/g, " ").trim().toUpperCase();
}
