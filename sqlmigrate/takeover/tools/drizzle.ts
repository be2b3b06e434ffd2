import { reasonOf } from "../../../internal/message.ts";
import type { Origin } from "../../migrations/origin.ts";
import type { SourceFolder } from "../source_folder.ts";
import {
  clientOfProvider,
  FIT,
  type HistoryRecord,
  type SourceMigration,
  type SourceTool,
} from "../source_tool.ts";

const JOURNAL = "meta/_journal.json";
/** `20260102030405_words/migration.sql`, as Drizzle 1.0 writes it. */
const FOLDER_FILE = /^([^/]+)\/migration\.sql$/;
const BREAKPOINT = "--> statement-breakpoint";

interface Listing {
  dialect?: string;
  entries: { tag: string; when: number; file: string }[];
}

function readJson(folder: SourceFolder, file: string): Partial<Listing> {
  const text = folder.text(file);
  try {
    return JSON.parse(text) ?? {};
  } catch (error) {
    throw folder.invalid(file, `not valid JSON: ${reasonOf(error)}`);
  }
}

function listJournal(folder: SourceFolder): Listing {
  const { dialect, entries } = readJson(folder, JOURNAL);
  const isValid = Array.isArray(entries) &&
    entries.every((entry) => typeof entry?.tag === "string" && typeof entry.when === "number");
  if (!isValid) throw folder.invalid(JOURNAL, "it needs entries, each with a tag and a when");
  const missing = entries.find(({ tag }) => !folder.has(`${tag}.sql`));
  if (missing) throw folder.invalid(JOURNAL, `it lists ${missing.tag}.sql, which is not there`);
  return { dialect, entries: entries.map((entry) => ({ ...entry, file: `${entry.tag}.sql` })) };
}

function listFolders(folder: SourceFolder): Listing {
  const entries = folder.matching(FOLDER_FILE).map(([file, tag]) => {
    const time = tag!.replace(/^(....)(..)(..)(..)(..)(..).*/, "$1-$2-$3T$4:$5:$6Z");
    return { file, tag: tag!, when: Date.parse(time) };
  }).sort((a, b) => a.tag.localeCompare(b.tag, "en"));
  const snapshot = `${entries[0]?.tag}/snapshot.json`;
  return {
    entries,
    dialect: folder.has(snapshot) ? readJson(folder, snapshot).dialect : undefined,
  };
}

async function readMigration(
  folder: SourceFolder,
  { file, tag, when }: Listing["entries"][number],
): Promise<SourceMigration> {
  const pieces = folder.text(file).split(BREAKPOINT);
  const hash = await crypto.subtle.digest("SHA-256", Deno.readFileSync(folder.pathOf(file)));
  const aliases = `${when} ${new Uint8Array(hash).toHex()}`;
  return { file, name: tag, version: tag, aliases, up: { pieces } };
}

/**
 * A row has a migration's time and hash, and since Drizzle 1.0 its name. The hash changes with an
 * edit or with line endings, and 1.0 rounds the time down to a second.
 */
function findMigration(row: HistoryRecord, unmatched: Origin[]): Origin | undefined {
  const named = unmatched.find(({ version }) => version === row.name);
  if (named) return named;
  const time = Number(row.created_at);
  const hasHash = ({ aliases }: Origin): boolean => aliases?.split(" ")[1] === row.hash;
  const timely = unmatched.filter(({ aliases }) =>
    [time, time - time % 1000].includes(Number(aliases?.split(" ")[0]))
  );
  return timely.find(hasHash) ?? timely[0] ?? unmatched.find(hasHash);
}

export const drizzle: SourceTool = {
  name: "drizzle",
  title: "Drizzle",
  fit(folder) {
    const hasSnapshots = folder.matching(FOLDER_FILE)
      .some(([, tag]) => folder.has(`${tag}/snapshot.json`));
    return folder.has(JOURNAL) || hasSnapshots ? FIT.certain : FIT.none;
  },
  async read(folder) {
    const { dialect, entries } = folder.has(JOURNAL) ? listJournal(folder) : listFolders(folder);
    return {
      migrations: await Promise.all(entries.map((entry) => readMigration(folder, entry))),
      client: clientOfProvider(dialect),
    };
  },
  history: {
    table: "__drizzle_migrations",
    schema: "drizzle",
    columns: ["hash", "created_at"],
    definition: "id INTEGER, hash TEXT, created_at BIGINT",
    optionalColumns: ["name"],
    interpret(rows, imported) {
      const unmatched = new Set(imported);
      const unknown: string[] = [];
      // Two runs at once can each add a row for the same migration.
      const distinct = new Map(rows.map((row) => [`${row.created_at} ${row.hash}`, row]));
      for (const row of distinct.values()) {
        const found = findMigration(row, [...unmatched]);
        if (found) unmatched.delete(found);
        else unknown.push(row.name ?? String(row.created_at));
      }
      return { applied: imported.filter((origin) => !unmatched.has(origin)), unknown };
    },
  },
};
