// Sets the migrations against a history: which are applied, and which are pending.
import type { Row } from "../sql/history_line.ts";
import { checksumOf } from "./checksum.ts";
import type { MigrationEntry } from "./folder.ts";
import { compareNames } from "./order.ts";

/** A row of the history. The log has no checksums, and neither has a row that the Go tool made. */
export interface AppliedRow extends Row {
  checksum?: string;
}

/** What has run, as the database or the log tells it. */
export interface Recorded<R extends AppliedRow = AppliedRow> {
  rows: R[];
  /** The checksum that each repeatable migration had when it last ran, by its name. */
  repeats: Map<string, string>;
}

export interface AppliedMigration<R extends AppliedRow = AppliedRow> {
  /** Its file's name, or the recorded one if the file is gone. */
  name: string;
  row: R;
  entry?: MigrationEntry;
}

/** A file that counts as applied, though its row has only its id, or only its name. */
export interface PartialMatch<R extends AppliedRow = AppliedRow> {
  entry: MigrationEntry;
  row: R;
  shared: "id" | "name";
}

export interface MigrationState<R extends AppliedRow = AppliedRow> {
  entries: MigrationEntry[];
  /** The rows, in the order of names. A repeatable migration has none. */
  applied: AppliedMigration<R>[];
  /** In the order in which they run, so with the changed repeatable ones last. */
  pending: MigrationEntry[];
  partialMatches: PartialMatch<R>[];
}

/** A migration is applied if its id or its name is in the history. */
export async function migrationState<R extends AppliedRow>(
  entries: MigrationEntry[],
  { rows, repeats }: Recorded<R>,
): Promise<MigrationState<R>> {
  const once = entries.filter(({ isRepeatable }) => !isRepeatable);
  const byId = new Map(once.map((entry) => [entry.id, entry]));
  const byName = new Map(once.map((entry) => [entry.recordedName, entry]));
  for (const entry of once) byName.set(entry.name, entry);

  const done = new Set<MigrationEntry>();
  const partial: PartialMatch<R>[] = [];
  const applied = rows.map((row) => {
    const withName = byName.get(row.name);
    const withId = row.id === undefined ? withName : byId.get(row.id);
    const entry = withId ?? withName;
    if (withId && (withId === withName || withId.recordedName === row.name)) done.add(withId);
    else if (withId) partial.push({ entry: withId, row, shared: "id" });
    if (withName && withName !== withId) partial.push({ entry: withName, row, shared: "name" });
    return { name: entry?.name ?? row.name, row, entry };
  });
  applied.sort((a, b) => compareNames(a.name, b.name));

  const partialMatches = partial.filter(({ entry }) => !done.has(entry));
  for (const { entry } of partialMatches) done.add(entry);
  for (const entry of entries.filter(({ isRepeatable }) => isRepeatable)) {
    if (repeats.get(entry.name) === await checksumOf(entry.up.text)) done.add(entry);
  }
  return { entries, applied, pending: entries.filter((entry) => !done.has(entry)), partialMatches };
}
