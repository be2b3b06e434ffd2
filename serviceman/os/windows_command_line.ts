/** Quotes words as `CommandLineToArgvW` reads them. */
export function windowsCommandLine(words: readonly string[]): string {
  const escape = (run: string): string => run.replace(/[\\"]/g, "\\$&");
  // `a b\` becomes `"a b\\"`: backslashes are doubled only before a quote.
  return words
    .map((word) => /^[^\s"]+$/.test(word) ? word : `"${word.replace(/\\*"|\\+$/g, escape)}"`)
    .join(" ");
}
