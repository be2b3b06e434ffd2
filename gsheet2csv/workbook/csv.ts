import { stringify } from "@std/csv/stringify";
import { withLineFeeds } from "./xml.ts";

/** About how many characters a piece has. */
const PIECE_SIZE = 16 * 1024;

/** Writes rows of equal width as CSV. */
export function* csvPieces(rows: Iterable<string[]>, separator: string): Generator<string, void> {
  let piece = "";
  for (const row of rows) {
    // A row of one empty cell would be a blank line, which is no record.
    const isBlank = row.length === 1 && row[0] === "";
    // `stringify` quotes a field for a line feed, but not for a lone carriage return.
    piece += isBlank ? '""\r\n' : stringify([row.map(withLineFeeds)], { separator });
    if (piece.length < PIECE_SIZE) continue;
    yield piece;
    piece = "";
  }
  yield piece;
}
