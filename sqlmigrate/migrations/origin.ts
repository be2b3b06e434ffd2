// The comment lines with which `import` says where a migration came from.
import { lineOf } from "../../internal/message.ts";
import { MigrationError } from "../error.ts";
import type { Dialect } from "../sql/dialect.ts";
import type { SqlFile } from "../sql/sql_file.ts";

/** What another tool knows a migration by. */
export interface Origin {
  /** The tool, as `--from` names it. */
  tool: string;
  /** What identifies the migration in that tool. */
  version: string;
  /** What else that tool's history may hold in place of the version. */
  aliases?: string;
  /** That tool's history table, where it is not the usual one. */
  table?: string;
}

/**
 * Lists the imported migrations that were compared with the other tool's history. Once one is
 * settled, that history is no longer read for it, so after a `down` it runs again.
 */
export const IMPORTED_TABLE = "_migrations_imported";

export const CREATE_IMPORTED =
  `CREATE TABLE IF NOT EXISTS ${IMPORTED_TABLE} (id CHAR(8) PRIMARY KEY, settled INTEGER NOT NULL)`;

/** The statements that store, for each id, whether it is settled. */
export function markStatements(
  { literal, protectHistory }: Dialect,
  marks: Iterable<[id: string, isSettled: boolean]>,
): string[] {
  const statements = [...marks].flatMap(([id, isSettled]) => [
    `DELETE FROM ${IMPORTED_TABLE} WHERE id = ${literal(id)}`,
    `INSERT INTO ${IMPORTED_TABLE} VALUES (${literal(id)}, ${Number(isSettled)})`,
  ]);
  return protectHistory ? [...statements, protectHistory] : statements;
}

/** `versions` or `app.versions` */
export const TABLE_NAME = /^\w+(\.\w+)?$/;
const FIELDS = ["tool", "version", "aliases", "table"] as const;
/** `-- imported_tool: goose` */
const ORIGIN_LINE = /^-- imported_(tool|version|aliases|table): (.*\S)/gm;

export function originLines(origin: Origin): string[] {
  return FIELDS.filter((field) => origin[field])
    .map((field) => `-- imported_${field}: ${origin[field]}`);
}

function readOrigin({ path, text }: SqlFile): Origin | undefined {
  if (!text.includes("-- imported_tool: ")) return undefined;
  const origin: Partial<Origin> = {};
  for (const [, field, value] of text.matchAll(ORIGIN_LINE)) {
    origin[field as keyof Origin] ??= value;
  }
  if (origin.table !== undefined && !TABLE_NAME.test(origin.table)) {
    const problem = "imported_table takes NAME or SCHEMA.NAME";
    throw new MigrationError("invalid-migration", problem, { file: path });
  }
  return origin.tool && origin.version ? origin as Origin : undefined;
}

/** The imported ones among these migrations, each with its origin. */
export function readOrigins<Entry extends { up: SqlFile }>(entries: Entry[]): Map<Entry, Origin> {
  const origins = new Map<Entry, Origin>();
  const byVersion = new Map<string, Entry>();
  for (const entry of entries) {
    const origin = readOrigin(entry.up);
    if (!origin) continue;
    const first = byVersion.getOrInsert(origin.version, entry);
    if (first !== entry) {
      // A copy would pass for applied wherever the other tool applied the original.
      const problem = `has the same imported_version as ${first.up.path}; ` +
        'delete the "-- imported_" lines from the copy';
      throw new MigrationError("invalid-migration", problem, { file: entry.up.path });
    }
    origins.set(entry, origin);
  }
  return origins;
}

/** Starts the line that keeps a file from running until someone has finished converting it. */
export const NEEDS_PORTING = "-- needs porting:";

export function refuseUnported({ path, text }: SqlFile): void {
  const found = new RegExp(`^${NEEDS_PORTING} (.*\\S)`, "m").exec(text);
  if (!found) return;
  const problem = `import could not convert this: ${found[1]}; ` +
    "put plain SQL in the file, and delete this line";
  const line = lineOf(text, found.index);
  throw new MigrationError("invalid-migration", problem, { file: path, line });
}
