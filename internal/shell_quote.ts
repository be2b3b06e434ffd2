/** Single-quotes text for a POSIX shell, whatever it holds. */
export function singleQuote(text: string): string {
  return `'${text.replaceAll("'", `'"'"'`)}'`;
}

/** Makes text one word of a POSIX command line, with quotes only where they are needed. */
export function shellWord(text: string): string {
  return /^[\w@%+:,./-]+$/.test(text) ? text : singleQuote(text);
}

/** Whether text can name a shell variable. */
export function isShellName(text: string): boolean {
  return /^[A-Za-z_]\w*$/.test(text);
}
