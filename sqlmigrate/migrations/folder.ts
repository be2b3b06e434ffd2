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

/** The migration that makes the history table, and holds the folder's settings. */
export const INIT_NAME = "0001-01-01-001000_init-migrations";

export interface MigrationEntry {
  name: string;
  id: string;
  /** The name in its history line, which is an older one if the file was renamed. */
  recordedName: string;
  up: SqlFile;
  readDown?: () => SqlFile;
}

/** The row that records a migration. */
export function rowOf({ id, recordedName }: MigrationEntry): Required<Row> {
  return { id, name: recordedName };
}

type Notify = MigrationOptions["onNotice"];

/** Moves surrogates above all other code units, where UTF-8 puts what they stand for. */
function byteRank(unit: number): number {
  return unit >= 0xd800 && unit < 0xe000 ? unit + 0x10000 : unit;
}

/** Byte order, but for the initial migration, which nothing can run before. */
export function compareNames(a: string, b: string): number {
  if (a === INIT_NAME || b === INIT_NAME) return Number(b === INIT_NAME) - Number(a === INIT_NAME);
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return byteRank(a.charCodeAt(at) || 0) - byteRank(b.charCodeAt(at) || 0);
}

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

/** The names that have an up file, and those that have a down file. */
export function listFolder(folder: string, notify?: Notify): { ups: string[]; downs: string[] } {
  const names = { up: new Set<string>(), down: new Set<string>() };
  for (const { name: file, isDirectory } of readFolder(folder)) {
    if (isDirectory || /^[._+]/.test(file)) continue;
    const [, name, direction] = /^(.+)\.(up|down)\.sql$/s.exec(file) ?? [];
    if (name) names[direction as "up" | "down"].add(name);
    else if (/\.sql\b|\.(up|down)\b/i.test(file)) {
      notify?.(`${pathIn(folder, file)} is skipped; name it NAME.up.sql or NAME.down.sql`);
    }
  }
  for (const [has, lacks] of [["up", "down"], ["down", "up"]] as const) {
    for (const name of names[has].difference(names[lacks])) {
      notify?.(
        `${pathIn(folder, `${name}.${has}.sql`)} lacks its other half, ${name}.${lacks}.sql`,
      );
    }
  }
  return { ups: [...names.up].sort(compareNames), downs: [...names.down].sort(compareNames) };
}

function toEntry(name: string, up: SqlFile, readDown?: () => SqlFile): MigrationEntry {
  if (!/^[^\p{Cc}]+$/u.test(name)) {
    const problem = `${quoted(name)} cannot be a migration's name, or a line of the log`;
    throw new MigrationError("invalid-migration", `${problem}; rename it`);
  }
  const rows = insertedRows(up.text);
  const row = rows.find((row) => row.name === name) ?? rows.at(-1);
  const id = row?.id ?? deletedIds(readDown?.().text ?? "").at(-1) ?? idFromName(name);
  // A name too long for the history is cut; the id still matches.
  const recordedName = row?.name ?? [...name].slice(0, MAX_NAME_LENGTH).join("");
  return { name, id, recordedName, up, readDown };
}

function fromFolder(folder: string, notify: Notify): MigrationEntry[] {
  const { ups, downs } = listFolder(folder, notify);
  const undoable = new Set(downs);
  return ups.map((name) => {
    const read = (half: string): SqlFile => readSqlFile(pathIn(folder, `${name}.${half}.sql`));
    return toEntry(name, read("up"), undoable.has(name) ? () => read("down") : undefined);
  });
}

function fromMemory({ name, up, down }: Migration): MigrationEntry {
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
  return toEntry(name, file("up", up), down === undefined ? undefined : () => file("down", down));
}

/** The second of two migrations with one id or name would pass for applied, and never run. */
function refuseDuplicates(entries: MigrationEntry[]): void {
  for (const [key, what] of [["name", "name"], ["id", "id"], ["recordedName", "name"]] as const) {
    const seen = new Map<string, MigrationEntry>();
    for (const entry of entries) {
      const first = seen.get(entry[key]);
      if (first) {
        const problem = `has the same ${what} (${entry[key]}) as ${first.up.path}; ` +
          `give the newer one its own, in its history lines too`;
        throw new MigrationError("invalid-migration", problem, { file: entry.up.path });
      }
      seen.set(entry[key], entry);
    }
  }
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
    ? source.map(fromMemory).sort((a, b) => compareNames(a.name, b.name))
    : fromFolder(folderOf(source as string | URL), notify);
  refuseDuplicates(entries);
  return entries;
}
