// Finds where ids and names mislead: another folder's row that would keep a file from running, and
// a renamed file that would run again. `script/checks.ts` applies the same rules in the shell.
import { shellWord } from "../../internal/shell_quote.ts";
import { MigrationError } from "../error.ts";
import { idFromName } from "../sql/history_line.ts";
import { checksumOf } from "./checksum.ts";
import type { MigrationEntry } from "./folder.ts";
import { readOrigins } from "./origin.ts";
import type { AppliedRow, MigrationState } from "./state.ts";

/** A file and a row that may or may not be one migration. */
export interface Clash<R extends AppliedRow = AppliedRow> {
  entry: MigrationEntry;
  row: R;
  shared: "id" | "name" | "sql";
}

/** What is enough, by itself, to tie this file to a row that has no checksum. */
export function trustedKeys(entry: MigrationEntry): Clash["shared"][] {
  // An imported file's id may come from no more than its number, which other folders have too.
  if (readOrigins([entry]).size > 0) return [];
  // A file that was written with no id has only its name.
  return entry.id === idFromName(entry.name) ? ["id", "name"] : ["id"];
}

async function findRenamed<R extends AppliedRow>(
  { applied, pending }: MigrationState<R>,
): Promise<Clash<R>[]> {
  const gone = applied.filter(({ entry, row }) => !entry && row.checksum);
  if (gone.length === 0) return [];
  const byChecksum = new Map(gone.map(({ row }) => [row.checksum, row]));
  const clashes: Clash<R>[] = [];
  for (const entry of pending.filter(({ isRepeatable }) => !isRepeatable)) {
    const row = byChecksum.get(await checksumOf(entry.up.text));
    if (row) clashes.push({ entry, row, shared: "sql" });
  }
  return clashes;
}

export async function findClashes<R extends AppliedRow>(
  state: MigrationState<R>,
): Promise<Clash<R>[]> {
  const clashes: Clash<R>[] = [];
  for (const match of state.partialMatches) {
    const { entry, row, shared } = match;
    const isSame = row.checksum
      ? row.checksum === await checksumOf(entry.up.text)
      : trustedKeys(entry).includes(shared);
    if (!isSame) clashes.push(match);
  }
  return [...clashes, ...await findRenamed(state)];
}

/** With the cures. `word` is `name` as a shell takes it, and `other` and `id` are the row's. */
export function describeClash(
  shared: Clash["shared"],
  { name, word, other, id }: Record<"name" | "word" | "other" | "id", string>,
): string {
  const ifSame = `if they are one migration, run sql-migrate repair ${word} --applied`;
  return {
    id: `${name} has the id of ${other} in the history, so it would never run; ${ifSame}; ` +
      "if not, give it another id in its history lines",
    name: `${name} is in the history with another id (${id}), so it would never run; ${ifSame}; ` +
      "if not, rename it, in its history line too",
    sql: `${name} has the SQL of ${other}, which is applied and has no file, so that would run ` +
      `twice; ${ifSame}; if not, add a comment to it`,
  }[shared];
}

export function refuseClashes([clash]: Clash[]): void {
  if (!clash) return;
  const { entry: { name }, row, shared } = clash;
  const problem = describeClash(shared, {
    name,
    word: shellWord(name),
    other: row.name,
    id: row.id!,
  });
  throw new MigrationError("invalid-migration", problem);
}
