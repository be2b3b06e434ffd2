// The few changes that a file needs on its way to the client, as a `sed` script. They keep every
// line in its place, so the client's line numbers stay true.
import type { ParsedFile } from "../sql/parse_file.ts";

/** Replaces the text from `start` to `end`. */
export interface Edit {
  start: number;
  end: number;
  line: number;
  replacement: string;
}

function sedCommands(text: string, { start, end, line, replacement }: Edit): string[] {
  const lead = text.slice(text.lastIndexOf("\n", start) + 1, start);
  return text.slice(start, end).split("\n").flatMap((whole, index) => {
    const piece = whole.trimEnd();
    if (piece === "") return [];
    const occurrence = index === 0 ? lead.split(piece).length : 1;
    const pattern = piece.replace(/[\\/.*[^$]/g, "\\$&");
    return `${line + index}s/${pattern}/${replacement}/${occurrence > 1 ? occurrence : ""}`;
  });
}

/** The arguments of the script's `edit` function: none, a `sed` script, or that and an encoding. */
export function editArguments({ file, text }: ParsedFile, edits: Edit[]): string[] {
  // From right to left, so that no edit changes what the next one counts.
  const commands = edits.toSorted((a, b) => b.start - a.start)
    .flatMap((edit) => sedCommands(text, edit));
  if (file.hasBom) commands.unshift("1s/^...//");
  if (file.encoding.startsWith("utf-16")) return [commands.join(";"), file.encoding.toUpperCase()];
  return commands.length > 0 ? [commands.join(";")] : [];
}

export const EDIT_FUNCTION =
  `# edit SED [ENCODING]: swaps $file for a copy in UTF-8, with a few words changed.
edit() {
  if [ $# -gt 1 ]; then iconv -f "$2" -t UTF-8; else cat; fi <"$file" >"$work/utf8.sql" &&
    LC_ALL=C sed "$1" <"$work/utf8.sql" >"$work/edited.sql" && file=$work/edited.sql
}`;
