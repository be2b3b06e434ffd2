// Reads `flyway_schema_history`, which is a journal: a later row can undo or strike an earlier one.
import { type MigrationEntry, REPEAT_SUFFIX } from "../../migrations/folder.ts";
import { compareVersions } from "../../migrations/order.ts";
import type { Origin } from "../../migrations/origin.ts";
import { NO_TRANSACTION } from "../../sql/parse_file.ts";
import { plainNumber } from "../numbered_files.ts";
import {
  historyOfVersions,
  type HistoryRecord,
  isTrue,
  type SourceHistory,
} from "../source_tool.ts";
import { hasWords } from "../words.ts";

/** What the journal comes to. */
interface Outcome {
  versions: Set<string>;
  deleted: Set<string>;
  words: Map<string, string>;
  baseline?: string;
  /** The scripts that failed. */
  failed: Set<string>;
}

/** `1.2` for `01_2_0`, since Flyway takes them for one version. */
export function plainVersion(text: string): string {
  return text.split(/[._]/).map(plainNumber).join(".").replace(/(\.0)+$/, "");
}

function inOrder(rows: HistoryRecord[]): HistoryRecord[] {
  return rows.toSorted((a, b) => Number(a.installed_rank) - Number(b.installed_rank));
}

function wordsOfRow({ description, script = "" }: HistoryRecord): string | undefined {
  const words = description ?? /__([^/]*)\.\w+$/.exec(script)?.[1];
  // Flyway cuts a long description short, and on some databases fills in an empty one.
  return words && !/^<<|\.\.\.$/.test(words) ? words : undefined;
}

function replay(rows: HistoryRecord[]): Outcome {
  const outcome: Outcome = {
    versions: new Set(),
    deleted: new Set(),
    words: new Map(),
    failed: new Set(),
  };
  const { versions, deleted, words, failed } = outcome;
  for (const row of inOrder(rows)) {
    const { type = "", script, success } = row;
    if (!isTrue(success)) failed.add(script!);
    else if (type === "DELETE") failed.delete(script!);
    if (!row.version) continue;
    const version = plainVersion(row.version);
    if (type.endsWith("BASELINE")) outcome.baseline = version;
    else if (type === "DELETE") {
      if (versions.delete(version)) deleted.add(version);
    } else if (type.startsWith("UNDO")) {
      versions.delete(version);
      words.delete(version);
    } else {
      versions.add(version);
      deleted.delete(version);
      const description = wordsOfRow(row);
      if (description) words.set(version, description);
    }
  }
  return outcome;
}

/** Compares versions, of which a baseline file's starts with `B`. Any is after none. */
function isAfter(version: string, other: string | undefined): boolean {
  if (other === undefined) return true;
  return compareVersions(version.replace("B", ""), other.replace("B", "")) > 0;
}

export function interpret(rows: HistoryRecord[], imported: Origin[]): SourceHistory {
  const { versions, deleted, words, baseline, failed } = replay(rows);
  const baselineFile = imported.find(({ version }) => version.startsWith("B"));
  const hasOwnFile = (version: string): boolean => isAfter(version, baselineFile?.version);
  const { applied, unknown } = historyOfVersions(versions, imported);
  const presumed = imported.filter((origin) =>
    !applied.includes(origin) && !isAfter(origin.version, baseline)
  );
  const history: SourceHistory = {
    applied: imported.filter((origin) =>
      origin === baselineFile || applied.includes(origin) || presumed.includes(origin)
    ),
    presumed,
    unknown: unknown.filter(hasOwnFile),
    words: new Map([...words].filter(([version]) => hasOwnFile(version))),
    deleted: [...deleted],
  };
  const reached = [...versions, baseline ?? "0"].sort(compareVersions).at(-1)!;
  if (failed.size > 0) {
    history.fault = `${[...failed][0]} failed; undo it by hand, then run flyway repair`;
  } else if (baselineFile && isAfter(baselineFile.version, reached)) {
    history.fault = `it is at version ${reached}, before the baseline ${baselineFile.version}; ` +
      "let Flyway migrate this database first";
  }
  return history;
}

/** Flyway's checksum is the CRC-32 of a file without its line breaks, as a signed number. */
export async function hasRepeated(
  rows: HistoryRecord[],
  { name, up }: MigrationEntry,
): Promise<boolean> {
  const last = inOrder(rows).findLast((row) => {
    const words = !row.version && wordsOfRow(row);
    return words && hasWords(name.slice(0, -REPEAT_SUFFIX.length), words);
  });
  if (last?.checksum === undefined || last.type === "DELETE") return false;
  const { crc32 } = await import("node:zlib");
  // In Flyway's folder, the line that `import` may have put first was a file of its own.
  const text = up.text.replace(new RegExp(`^${NO_TRANSACTION}`), "").replace(/[\r\n]/g, "");
  return (crc32(text) | 0) === Number(last.checksum);
}
