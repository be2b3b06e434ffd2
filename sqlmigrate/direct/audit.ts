import { checksumOf } from "../migrations/checksum.ts";
import { commit, onHistory, type Session } from "./session.ts";

/** Compares the applied files with their checksums, and stores those of files not seen before. */
export async function audit(
  { driver, history, rows, applied, partialMatches, unfinished }: Session,
  { storesChecksums }: { storesChecksums: boolean },
): Promise<{ edited: string[]; missing: string[] }> {
  const marked = new Set(unfinished.map(({ id }) => id));
  const present = applied.filter(({ entry, row }) => entry && !marked.has(row.id));
  const checksums = new Map(
    await Promise.all(
      present.map(async ({ entry, row }) => [row, await checksumOf(entry!.up.text)] as const),
    ),
  );

  // A row that matches a file only in part may be another folder's, and must not get its checksum.
  const unsure = new Set(partialMatches.map(({ row }) => row));
  const unseen = rows.filter((row) => !row.checksum && checksums.has(row) && !unsure.has(row));
  if (storesChecksums && unseen.length > 0) {
    await onHistory(history.create({ history: false }));
    await commit(driver, unseen.flatMap((row) => history.remember(row, checksums.get(row)!)));
  }
  const edited = present.filter(({ row }) => row.checksum && row.checksum !== checksums.get(row));
  return {
    edited: edited.map(({ name }) => name),
    missing: applied.filter(({ entry }) => !entry).map(({ name }) => name),
  };
}
