// The parts of a one-line message.

/**
 * Keeps someone else's text from breaking a line, steering a terminal or reordering what follows.
 * JSON has no `\x1b`, so with `isJson` that is written `\u001b`.
 */
export function escapeControls(text: string, { isJson = false } = {}): string {
  return text.replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, (control) => {
    const hex = control.charCodeAt(0).toString(16);
    return isJson || hex.length > 2 ? `\\u${hex.padStart(4, "0")}` : `\\x${hex.padStart(2, "0")}`;
  });
}

/** Someone else's text, in quotes, and cut if it is long. */
export function quoted(text: string): string {
  return escapeControls(JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}…` : text));
}

/** The line, from 1, that holds an offset. Lines end with CRLF, LF or CR. */
export function lineOf(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n?|\n/).length;
}

/** Prefixes a message with its place, as far as that is known. */
export function located(message: string, { file, line }: { file?: string; line?: number }): string {
  const place = file && line ? `${file}:${line}` : line ? `line ${line}` : file;
  return place ? `${escapeControls(place)}: ${message}` : message;
}

/** An error's own words, without the system's error number and the call that failed. */
export function reasonOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return reasonOf(error.errors[0]);
  const message = error instanceof Error ? error.message : String(error);
  return message.replace(/ \(os error \d+\).*/s, "").replace(/\s*\n\s*/g, " ");
}
