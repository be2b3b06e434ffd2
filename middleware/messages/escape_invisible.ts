/** Percent-encodes all but visible ASCII, so that text is one safe word in a header or a log. */
export function escapeInvisible(text: string): string {
  return text.replace(/[^!-~]+/g, (run) => encodeURIComponent(run.toWellFormed()));
}
