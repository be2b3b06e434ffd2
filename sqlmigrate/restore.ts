import { optionName } from "../internal/option_name.ts";
import { lstatIfPresent, statIfPresent } from "../internal/stat.ts";
import type { BackupOptions } from "./backup.ts";
import { type Backups, type Contents, invalidBackup } from "./databases/common/backups.ts";
import { withBackups } from "./databases/open_backups.ts";
import { waitForLock, withSession } from "./direct/session.ts";
import { MigrationError } from "./error.ts";

/**
 * What {@linkcode restoreDatabase} takes.
 *
 * @example
 * ```ts
 * import type { RestoreOptions } from "@smallops/kit/sqlmigrate";
 *
 * const onlyCheck: RestoreOptions = { database: "sqlite:app.db", file: "monday.db", dryRun: true };
 * ```
 */
export interface RestoreOptions extends BackupOptions {
  /**
   * A new path at which to keep what the database holds now. By default it is the path of the SQLite
   * database, or else of `file`, with `.before-restore-TIME` added.
   */
  safetyCopy?: string;
  /** Checks the file, and changes nothing. */
  dryRun?: boolean;
  /** Accepts a backup that has no migration, or no table, in common with the database. */
  force?: boolean;
  /** A log to rewrite from the restored history. By default, none. */
  logFile?: string;
}

/**
 * What became of the database that {@linkcode restoreDatabase} replaced.
 *
 * @example
 * ```ts
 * import type { RestoreResult } from "@smallops/kit/sqlmigrate";
 *
 * function canBeUndone({ safetyCopy, wasDamaged }: RestoreResult): boolean {
 *   return safetyCopy !== undefined && !wasDamaged;
 * }
 * ```
 */
export interface RestoreResult {
  /** Where it is kept. There is none after a dry run, or if there was nothing to keep. */
  safetyCopy?: string;
  /** Whether that is a damaged SQLite file, moved there with its `-wal`, and not a backup. */
  wasDamaged: boolean;
}

/** Two databases are compared by their histories, or by their tables if one has none. */
function refuseForeign(file: string, saved: Contents, live: Contents | undefined): void {
  if (!live) return;
  const kind = (["migrations", "tables"] as const)
    .find((kind) => saved[kind].length > 0 && live[kind].length > 0);
  if (!kind || !new Set(saved[kind]).isDisjointFrom(new Set(live[kind]))) return;
  throw invalidBackup(
    file,
    `this seems to be of another application, since it has none of the database's ${kind} ` +
      `(${optionName("force", "--force")} accepts it)`,
  );
}

async function replaceDatabase(backups: Backups, options: RestoreOptions): Promise<RestoreResult> {
  const { file, dryRun, force, signal, onNotice } = options;
  const time = new Date().toISOString().replace(/[-:.]/g, "");
  const { safetyCopy = `${backups.path ?? file}.before-restore-${time}` } = options;
  if (!statIfPresent(file)?.isFile) {
    throw new MigrationError("not-found", "there is no such file", { file });
  }
  const saved = await backups.check(file);
  if (!force) refuseForeign(file, saved, await backups.readContents());
  if (dryRun) return { wasDamaged: false };

  await waitForLock(() => backups.tryLock(), options);
  if (lstatIfPresent(safetyCopy)) {
    const problem = "this exists already; name a new file for the safety copy";
    throw new MigrationError("invalid-option", problem, { file: safetyCopy });
  }
  const state = await backups.setAside(safetyCopy);
  // Said now, so that it is known after a failure too.
  if (state === "whole") onNotice?.(`what the database held is kept in ${safetyCopy}`);
  if (state === "damaged") {
    onNotice?.(`the database was damaged, and is now ${safetyCopy}; restart whatever has it open`);
  }
  signal?.throwIfAborted();
  await backups.restore(file, safetyCopy);
  return { ...state !== "missing" && { safetyCopy }, wasDamaged: state === "damaged" };
}

/**
 * Checks a backup, keeps a copy of what the database holds, and replaces all of that with the backup.
 * A SQLite database may be in use, damaged or missing.
 *
 * @example
 * ```ts
 * import { backupDatabase, migrateUp, restoreDatabase } from "@smallops/kit/sqlmigrate";
 *
 * const folder = await Deno.makeTempDir();
 * const [database, file] = [`sqlite:${folder}/app.db`, `${folder}/monday.db`];
 * await migrateUp({ database, migrations: [{ name: "001_notes", up: "CREATE TABLE notes (a)" }] });
 * await backupDatabase({ database, file });
 *
 * const { safetyCopy } = await restoreDatabase({ database, file });
 * console.log(`To undo this, restore ${safetyCopy}`);
 * await Deno.remove(folder, { recursive: true });
 * ```
 *
 * @param options The database, and the file to restore.
 * @returns Where what was there is kept.
 */
export async function restoreDatabase(options: RestoreOptions): Promise<RestoreResult> {
  const { database, logFile, dryRun, onNotice } = options;
  const result = await withBackups("restore", options, (all) => replaceDatabase(all, options));
  if (logFile !== undefined && !dryRun) {
    // A session rewrites the log as it ends.
    const logged = { database, logFile, onNotice, migrations: [] };
    await withSession(logged, { locks: true, ifAbsent: "refuse" }, () => {});
  }
  return result;
}
