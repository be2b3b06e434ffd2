// The cases in which another tool's history cannot be trusted to say which migrations ran.
import { quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { shellWord } from "../../internal/shell_quote.ts";
import { MigrationError } from "../error.ts";
import type { MigrationEntry } from "../migrations/folder.ts";
import type { Origin } from "../migrations/origin.ts";
import { someOf } from "../migrations/other_tools.ts";
import type { Marks } from "./marks.ts";
import type { SourceHistory } from "./source_tool.ts";
import { hasWords } from "./words.ts";

/** A folder's imported migrations, set against the other tool's history. */
export interface Comparison {
  /** The tool's name, and its table's. */
  source: string;
  history: SourceHistory;
  origins: Map<MigrationEntry, Origin>;
  marks: Marks;
  /** Whether the database has no trace of these migrations in our tables yet. */
  isFirst: boolean;
  /** The pending migrations for which that history still counts. */
  unsettled: MigrationEntry[];
  /** Those of them that it has as applied. */
  adopted: MigrationEntry[];
}

export const BASELINE = "record what it has with sql-migrate baseline NAME";

export function refusal(problem: string, cause?: unknown): MigrationError {
  return new MigrationError("other-history", problem, { cause });
}

/** For a history that may be another application's. Anywhere else, ignoring it would do harm. */
export function unlessUnrelated(): string {
  const flag = optionName("ignoreOtherHistory", "--ignore-other-history");
  return `if none of these migrations ever ran here, ${flag} runs them all`;
}

/** The cure names this migration alone, since `baseline` would record all before it too. */
function inDoubt({ name }: MigrationEntry, reason: string): MigrationError {
  return refusal(
    `cannot tell whether ${name} ran, because ${reason}; look at the database, and run ` +
      `sql-migrate repair ${shellWord(name)} with --applied if it did, or --pending if it did not`,
  );
}

function refuseFault({ source, history: { fault } }: Comparison): void {
  if (fault) throw refusal(`the history of ${source} does not tell which migrations ran: ${fault}`);
}

/** Two folders that both have a version 1 would both be taken over from the one row. */
function refuseSharedTable({ source, origins, marks, isFirst }: Comparison): void {
  const [origin] = origins.values();
  if (!isFirst || marks.size === 0 || origin!.table !== undefined) return;
  throw refusal(
    `another folder was taken over in this database, so the history of ${source} may be that ` +
      "one's; delete the imported files, and import again with --table and the name of this " +
      `folder's history table; ${unlessUnrelated()}`,
  );
}

function refuseUnrelated({ source, history: { applied, unknown }, isFirst }: Comparison): void {
  if (!isFirst || applied.length > 0 || unknown.length === 0) return;
  throw refusal(
    `the history of ${source} has ${someOf(unknown)}, but none of these migrations; ` +
      `check that this is their database, and ${BASELINE}; ${unlessUnrelated()}`,
  );
}

/** A history of one version speaks for the files below it only if that version is among them. */
function refuseAhead({ source, history: { strayVersion }, adopted }: Comparison): void {
  if (strayVersion === undefined || adopted.length === 0) return;
  throw refusal(
    `the history of ${source} is at version ${strayVersion}, which has no file here, so it may ` +
      "be that of other migrations; import the folder as it is at that version, or if that file " +
      `was deleted, ${BASELINE}`,
  );
}

/** After files were renumbered, a version in the history stands for another migration. */
function refuseRenumbered({ source, history, origins, unsettled, adopted }: Comparison): void {
  const byVersion = new Map([...origins].map(([entry, { version }]) => [version, entry]));
  const toRun = unsettled.filter((entry) => !adopted.includes(entry));
  for (const [version, words] of history.words ?? []) {
    const isCalledSo = ({ name, recordedName }: MigrationEntry): boolean =>
      hasWords(name, words) || hasWords(recordedName, words);
    const withVersion = byVersion.get(version);
    if (withVersion && isCalledSo(withVersion)) continue;
    const doubtful = withVersion && unsettled.includes(withVersion)
      ? withVersion
      : toRun.find(isCalledSo);
    if (!doubtful) continue;
    throw inDoubt(doubtful, `the history of ${source} has ${quoted(words)} as version ${version}`);
  }
}

function refuseDeleted(
  { source, history: { deleted = [] }, origins, unsettled }: Comparison,
): void {
  const doubtful = unsettled.find((entry) => deleted.includes(origins.get(entry)!.version));
  if (!doubtful) return;
  throw inDoubt(doubtful, `the history of ${source} has a DELETE for it, which reverses no SQL`);
}

/** A file that was merged after later ones were taken over is below the mark, but may never have run. */
function refuseLateArrival({ source, history, origins, marks, adopted }: Comparison): void {
  const imported = [...origins.keys()];
  const lastMarked = imported.findLastIndex(({ id }) => marks.has(id));
  const late = imported.slice(0, lastMarked + 1).filter(({ id }) => !marks.has(id));
  const doubtful = late.find((entry) =>
    adopted.includes(entry) && history.presumed?.includes(origins.get(entry)!)
  );
  if (!doubtful) return;
  throw inDoubt(doubtful, `it was imported after later ones, and ${source} does not list it`);
}

export function refuseUntrustworthy(comparison: Comparison): void {
  refuseFault(comparison);
  refuseSharedTable(comparison);
  refuseDeleted(comparison);
  refuseRenumbered(comparison);
  refuseUnrelated(comparison);
  refuseAhead(comparison);
  refuseLateArrival(comparison);
}
