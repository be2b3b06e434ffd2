/** What XML 1.0 has no way to write: most control characters, and two non-characters. */
export const NOT_IN_XML = /(?![\t\n\r])(?=[^\x7f-\x9f])\p{Cc}|[\ufffe\uffff]/u;

const ESCAPES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  // A parser would read a bare one as a line feed.
  "\r": "&#13;",
};

export function element(tag: string, text: string): string {
  return `<${tag}>${text.replace(/[&<>\r]/g, (character) => ESCAPES[character]!)}</${tag}>`;
}
