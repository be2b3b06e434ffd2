// Compares a source with what was imported from it before.
import { MigrationError } from "../error.ts";
import type { MigrationEntry } from "../migrations/folder.ts";
import type { Origin } from "../migrations/origin.ts";
import { someOf } from "../migrations/other_tools.ts";
import type { SourceMigration } from "../takeover/source_tool.ts";
import { hasWords, wordsOf } from "../takeover/words.ts";

export interface Imported {
  entry: MigrationEntry;
  origin: Origin;
}

/** Whether a source migration would be converted to this very file. */
export type IsUnchanged = (migration: SourceMigration, before: Imported) => boolean;

function isCalledAlike({ name }: SourceMigration, { entry }: Imported): boolean {
  const endings = [name, wordsOf(name)].filter((words) => words !== "");
  return endings.some((words) =>
    hasWords(entry.name, words) || hasWords(entry.recordedName, words)
  );
}

/** Our files keep their old numbers, so after a renumbering one would be left out and one run twice. */
function findRenumbered(
  earlier: Imported[],
  gone: Imported[],
  migration: SourceMigration,
  isUnchanged: IsUnchanged,
): Imported | undefined {
  const isSame = (before: Imported): boolean =>
    isCalledAlike(migration, before) || isUnchanged(migration, before);
  const withVersion = earlier.find(({ origin }) => origin.version === migration.version);
  if (!withVersion) return gone.find(isSame);
  return wordsOf(migration.name) === "" || isSame(withVersion) ? undefined : withVersion;
}

/** Refuses a source that was renumbered or is another one, and gives a notice if files have gone. */
export function checkEarlier(
  earlier: Imported[],
  migrations: SourceMigration[],
  { source, folder }: { source: string; folder: string },
  isUnchanged: IsUnchanged,
): string | undefined {
  const versions = new Set(migrations.map(({ version }) => version));
  const gone = earlier.filter(({ origin }) => !versions.has(origin.version));
  if (gone.length > 0 && gone.length === earlier.length) {
    const problem = `${source} has none of the migrations that ${folder} was imported from, so ` +
      "its own might repeat them; choose another folder with -d DIR";
    throw new MigrationError("invalid-option", problem);
  }
  for (const migration of migrations) {
    const before = findRenumbered(earlier, gone, migration, isUnchanged);
    if (!before) continue;
    const problem = `${source} seems to have been renumbered: it has ${migration.file}, but ` +
      `${before.entry.name} was imported as version ${before.origin.version}; nothing was ` +
      "imported; give the files their old numbers back, and any new one a new number, or if no " +
      `database has applied ${before.entry.name}, delete its files from ${folder}`;
    throw new MigrationError("invalid-migration", problem);
  }
  if (gone.length === 0) return undefined;
  return `${source} no longer has ${someOf(gone.map(({ entry }) => entry.name))}; ` +
    "if that was only renamed, delete one of the two copies, or both will run";
}
