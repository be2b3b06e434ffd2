// Reads a folder, or a list in memory, into migrations in the order in which they run.
import { quoted, reasonOf } from "../../internal/message.ts";
import { fromFileUrl } from "../../internal/path.ts";
import { MigrationError } from "../error.ts";
import {
  deletedIds,
  idFromName,
  insertedRows,
  MAX_NAME_LENGTH,
  type Row,
} from "../sql/history_line.ts";
import type { Migration, MigrationOptions } from "../types.ts";
import { readSqlFile, type SqlFile } from "../sql/sql_file.ts";
import { compareNames, compareRepeatables, findNumbersOutOfOrder, INIT_NAME } from "./order.ts";
import { readOrigins } from "./origin.ts";
import { findOtherMigration, someOf } from "./other_tools.ts";

export { compareNames, INIT_NAME };

export interface MigrationEntry {
  name: string;
  id: string;
  /** The name in its history line, which is an older one if the file was renamed. */
  recordedName: string;
  up: SqlFile;
  readDown?: () => SqlFile;
  /** Whether it runs again after each change. Its name then ends in `.repeat`, and it has no row. */
  isRepeatable?: true;
}

export const REPEAT_SUFFIX = ".repeat";

/** The row that records a migration. */
export function rowOf({ id, recordedName }: MigrationEntry): Required<Row> {
  return { id, name: recordedName };
}

type Notify = MigrationOptions["onNotice"];

export function pathIn(folder: string, file: string): string {
  return /[\\/]$/.test(folder) ? folder + file : `${folder}/${file}`;
}

function readFolder(folder: string): Deno.DirEntry[] {
  try {
    return [...Deno.readDirSync(folder)];
  } catch (cause) {
    const code = cause instanceof Deno.errors.NotFound ? "not-found" : "invalid-migration";
    const problem = `cannot read the migrations folder ${folder}: ${reasonOf(cause)}`;
    throw new MigrationError(code, problem, { cause });
  }
}

export interface FolderListing {
  /** The names that have an up file. */
  ups: string[];
  /** The names that have a down file. */
  downs: string[];
  /** The names of the repeatable migrations, less `.repeat.sql`. */
  repeats: string[];
  /** The paths of migrations in another tool's layout. */
  others: string[];
}

export function listFolder(folder: string, notify?: Notify): FolderListing {
  const names = { up: new Set<string>(), down: new Set<string>(), repeat: new Set<string>() };
  const others: string[] = [];
  for (const entry of readFolder(folder)) {
    if (/^[._+]/.test(entry.name)) continue;
    const [, name, kind] = /^(.+)\.(up|down|repeat)\.sql$/s.exec(entry.name) ?? [];
    if (name && !entry.isDirectory) {
      names[kind as keyof typeof names].add(name);
      continue;
    }
    const path = pathIn(folder, entry.name);
    const other = findOtherMigration(path, entry);
    if (other) others.push(other);
    else if (!entry.isDirectory && /\.sql\b|\.(up|down|repeat)\b/i.test(entry.name)) {
      notify?.(`${path} is skipped; name it NAME.up.sql, NAME.down.sql or NAME.repeat.sql`);
    }
  }
  for (const name of names.down.difference(names.up)) {
    notify?.(`${pathIn(folder, `${name}.down.sql`)} lacks its other half, ${name}.up.sql`);
  }
  const [ups, downs] = [[...names.up].sort(compareNames), [...names.down].sort(compareNames)];
  return { ups, downs, repeats: [...names.repeat].sort(compareRepeatables), others: others.sort() };
}

/** Says that these migrations of another tool do not run, and what to do. */
function describeOthers(paths: string[]): string {
  return `${someOf(paths)} will not run, being in another tool's layout; convert such ` +
    "migrations with sql-migrate import FOLDER, from a folder of their own (ours are NAME.up.sql)";
}

function checkName(name: string): void {
  if (/^[^\p{Cc}]+$/u.test(name)) return;
  const problem = `${quoted(name)} cannot be a migration's name, or a line of the log`;
  throw new MigrationError("invalid-migration", `${problem}; rename it`);
}

function toRepeatable(words: string, up: SqlFile): MigrationEntry {
  checkName(words);
  const name = words + REPEAT_SUFFIX;
  return { name, id: idFromName(name), recordedName: name, up, isRepeatable: true };
}

function toEntry(name: string, up: SqlFile, readDown?: () => SqlFile): MigrationEntry {
  checkName(name);
  const rows = insertedRows(up.text);
  const row = rows.find((row) => row.name === name) ?? rows.at(-1);
  const id = row?.id ?? deletedIds(readDown?.().text ?? "").at(-1) ?? idFromName(name);
  // A name too long for the history is cut; the id still matches.
  const recordedName = row?.name ?? [...name].slice(0, MAX_NAME_LENGTH).join("");
  return { name, id, recordedName, up, readDown };
}

function fromFolder(folder: string, notify: Notify): MigrationEntry[] {
  const { ups, downs, repeats, others } = listFolder(folder, notify);
  if (others.length > 0) {
    const hasOurs = ups.some((name) => name !== INIT_NAME);
    if (!hasOurs) throw new MigrationError("invalid-migration", describeOthers(others));
    notify?.(describeOthers(others));
  }
  const undoable = new Set(downs);
  const read = (name: string, kind: string): SqlFile =>
    readSqlFile(pathIn(folder, `${name}.${kind}.sql`));
  return [
    ...ups.map((name) =>
      toEntry(name, read(name, "up"), undoable.has(name) ? () => read(name, "down") : undefined)
    ),
    ...repeats.map((name) => toRepeatable(name, read(name, "repeat"))),
  ];
}

function fromMemory({ name, up, down, repeat }: Migration): MigrationEntry {
  if (typeof name !== "string" || typeof up !== "string") {
    throw new MigrationError(
      "invalid-option",
      "each migration needs a name and up SQL, as strings",
    );
  }
  const file = (half: string, sql: string): SqlFile => ({
    path: `${name}.${half}.sql`,
    text: sql.replace(/^\ufeff/, ""),
    encoding: "utf-8",
    hasBom: false,
  });
  if (repeat) return toRepeatable(name, file("repeat", up));
  return toEntry(name, file("up", up), down === undefined ? undefined : () => file("down", down));
}

function compareEntries(a: MigrationEntry, b: MigrationEntry): number {
  if (a.isRepeatable !== b.isRepeatable) return a.isRepeatable ? 1 : -1;
  if (!a.isRepeatable) return compareNames(a.name, b.name);
  const end = -REPEAT_SUFFIX.length;
  return compareRepeatables(a.name.slice(0, end), b.name.slice(0, end));
}

/** The second of two migrations with one id or name would pass for applied, and never run. */
function refuseDuplicates(entries: MigrationEntry[]): void {
  for (const [key, what] of [["name", "name"], ["id", "id"], ["recordedName", "name"]] as const) {
    const seen = new Map<string, MigrationEntry>();
    for (const entry of entries) {
      const first = seen.get(entry[key]);
      if (first) {
        const isCut = key === "recordedName" && [...entry[key]].length === MAX_NAME_LENGTH &&
          [first, entry].every(({ name }) => name.startsWith(entry[key]));
        const problem = isCut
          ? `its name shares its first ${MAX_NAME_LENGTH} characters with ${first.up.path}, ` +
            "and the history holds no more; shorten the newer one's name"
          : `has the same ${what} (${entry[key]}) as ${first.up.path}; ` +
            "give the newer one its own, in its history lines too";
        throw new MigrationError("invalid-migration", problem, { file: entry.up.path });
      }
      seen.set(entry[key], entry);
    }
  }
}

function warnOfNumbers(entries: MigrationEntry[], notify: Notify): void {
  const pair = findNumbersOutOfOrder(
    entries.filter(({ isRepeatable }) => !isRepeatable).map(({ name }) => name),
  );
  // `import` has kept the order of the tool that they came from.
  if (!pair || readOrigins(entries.filter(({ name }) => pair.includes(name))).size === 2) return;
  notify?.(
    `${pair[0]} runs before ${pair[1]}, since the order is that of the names as text; ` +
      "if that is wrong, rename them with numbers of one length, as in 09 and 10",
  );
}

function folderOf(source: string | URL): string {
  const text = String(source);
  if (text.startsWith("file:")) return fromFileUrl(text);
  if (typeof source === "string" && source !== "" && !/^\w+:\/\//.test(source)) return source;
  throw new MigrationError("invalid-option", "migrations takes a path, a file: URL or a list");
}

export function loadMigrations(
  source: MigrationOptions["migrations"],
  notify?: Notify,
): MigrationEntry[] {
  const entries = Array.isArray(source)
    ? source.map(fromMemory).sort(compareEntries)
    : fromFolder(folderOf(source as string | URL), notify);
  refuseDuplicates(entries);
  if (notify) warnOfNumbers(entries, notify);
  return entries;
}
