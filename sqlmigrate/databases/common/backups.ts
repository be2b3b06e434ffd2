// What `backup` and `restore` need of a database, and what all three kinds share.
import { basename, dirname, join } from "../../../internal/path.ts";
import { ifPresent, statIfPresent } from "../../../internal/stat.ts";
import { MigrationError } from "../../error.ts";
import { INIT_NAME } from "../../migrations/order.ts";
import type { Driver } from "./driver.ts";
import { tryLockFile } from "./lock_file.ts";

/** What tells one application's database from another's. */
export interface Contents {
  tables: string[];
  /** The ids and the names in its history. */
  migrations: string[];
}

/** One database, which may be missing or damaged, as the source or the target of a backup. */
export interface Backups extends AsyncDisposable {
  /** The database's file, if it is one. */
  readonly path?: string;
  /** Whether a migration that ran meanwhile could spoil or block a backup. */
  readonly backsUpUnderLock: boolean;
  /** Takes the lock that migrations take, if it is free. */
  tryLock(): Promise<boolean>;
  /** Nothing, if the database is missing or cannot be read. */
  readContents(): Promise<Contents | undefined>;
  /** Replaces `file` with a checked copy of the database. */
  backUp(file: string): Promise<void>;
  /** Refuses a file that is not a whole backup of this kind of database. */
  check(file: string): Promise<Contents>;
  /** Keeps what is there as `safetyCopy`, and says in what state it was. */
  setAside(safetyCopy: string): Promise<"whole" | "damaged" | "missing">;
  /** Replaces the database with a file that was checked. */
  restore(file: string, safetyCopy: string): Promise<void>;
}

/** How a backup of each kind starts. */
const SIGNATURES = {
  SQLite: /^SQLite format 3\0/,
  Postgres: /^PGDMP/,
  MySQL: /^-- MySQL backup\n/,
};

export function invalidBackup(file: string, problem: string, cause?: unknown): MigrationError {
  return new MigrationError("invalid-backup", `${problem}; nothing was changed`, { file, cause });
}

export function checkSignature(file: string, dialect: string): void {
  using opened = Deno.openSync(file);
  const start = new Uint8Array(16);
  opened.readSync(start);
  const text = new TextDecoder().decode(start);
  const [kind] = Object.entries(SIGNATURES).find(([, signature]) => signature.test(text)) ?? [];
  if (kind === dialect) return;
  const problem = kind
    ? `this is a backup of ${kind}, but the database is ${dialect}`
    : "this is not a file that sql-migrate backup wrote";
  throw invalidBackup(file, problem);
}

export async function contentsOf(driver: Driver, selectTables: string): Promise<Contents> {
  const { prefix, names } = await driver.findTables();
  const rows = names.includes("_migrations")
    ? await driver.query(`SELECT id, name FROM ${prefix}_migrations WHERE name <> '${INIT_NAME}'`)
    : [];
  const tables = (await driver.query(selectTables)).flat().map(String);
  return {
    tables: tables.filter((name) => !name.startsWith("_migrations")),
    migrations: rows.flat().map(String),
  };
}

function syncToDisk(path: string, options: Deno.OpenOptions): void {
  const file = Deno.openSync(path, options);
  try {
    file.syncSync();
  } finally {
    file.close();
  }
}

function removeFolder(path: string): void {
  ifPresent(() => Deno.removeSync(path, { recursive: true }));
}

/** A run that was killed leaves a draft, which may be huge, and a lock file that nobody holds. */
function removeAbandonedDrafts(parent: string): void {
  for (const { name } of [...Deno.readDirSync(parent)]) {
    if (!/^\..*\.partial-lock$/.test(name)) continue;
    using held = new DisposableStack();
    try {
      const lock = held.use(tryLockFile(join(parent, name)));
      if (lock) removeFolder(join(parent, name.slice(0, -"-lock".length)));
    } catch (error) {
      // It is another user's.
      if (!(error instanceof Deno.errors.PermissionDenied)) throw error;
    }
  }
}

/**
 * Has `write` fill an empty, private file, which then replaces `file`. Unlike `writeAtomically`, this
 * lets SQLite keep its journals beside it.
 */
export async function replaceFile(
  file: string,
  write: (draft: string) => Promise<void>,
): Promise<void> {
  const target = ifPresent(() => Deno.realPathSync(file)) ?? file;
  if (statIfPresent(target)?.isFile === false || /[\\/]$/.test(file)) {
    throw new MigrationError("invalid-option", "this has to be a regular file", { file });
  }
  if (!statIfPresent(dirname(target))?.isDirectory) {
    throw new MigrationError("not-found", `there is no folder ${dirname(target)}`, { file });
  }
  const folder = join(dirname(target), `.${basename(target)}.partial`);
  using cleanup = new DisposableStack();
  if (!cleanup.use(tryLockFile(`${folder}-lock`))) {
    throw new MigrationError("backup-failed", "another run is writing this file", { file });
  }
  removeAbandonedDrafts(dirname(target));
  removeFolder(folder);
  Deno.mkdirSync(folder, { mode: 0o700 });
  cleanup.defer(() => removeFolder(folder));

  const draft = join(folder, "draft");
  Deno.writeFileSync(draft, new Uint8Array(), { mode: 0o600 });
  await write(draft);
  syncToDisk(draft, { write: true });
  Deno.renameSync(draft, target);
  if (Deno.build.os !== "windows") syncToDisk(dirname(target), { read: true });
}
