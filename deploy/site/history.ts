// ROOT/history: a line of JSON for each release that went live, and for each attempt that failed.
import type { HistoryEntry } from "../types.ts";
import type { Site } from "./site.ts";

export interface StoredEntry extends HistoryEntry {
  /** A digest of the sheet, where this attempt read it. */
  sheet?: string;
  /** A digest of the database's address, where there was one. */
  database?: string;
  /** Whether migrations of sql-migrate were applied to it. */
  hasHistory?: boolean;
}

export function readHistory(site: Site): StoredEntry[] {
  const parse = (text: string): StoredEntry[] =>
    text.split("\n").filter(Boolean).map((line) => JSON.parse(line));
  return site.read("history", parse) ?? [];
}

export function lastSuccess(site: Site): StoredEntry | undefined {
  return readHistory(site).findLast(({ release }) => release !== null);
}

/** A repeat replaces the line before it: a wrong sheet fails every few minutes until it is mended. */
export async function record(site: Site, entry: StoredEntry): Promise<void> {
  const history = readHistory(site);
  const isRepeat = (["action", "release", "commit", "failure"] as const)
    .every((key) => history.at(-1)?.[key] === entry[key]);
  const entries = [...isRepeat ? history.slice(0, -1) : history, entry];
  await site.write("history", entries.map((each) => `${JSON.stringify(each)}\n`).join(""));
}

export function publicEntry(entry: StoredEntry): HistoryEntry {
  const { at, action, release, commit, subject, failure } = entry;
  return { at, action, release, commit, subject, failure };
}
