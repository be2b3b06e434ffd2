import { withBackups } from "./databases/open_backups.ts";
import { waitForLock } from "./direct/session.ts";

/**
 * What {@linkcode backupDatabase} takes.
 *
 * @example
 * ```ts
 * import type { BackupOptions } from "@smallops/kit/sqlmigrate";
 *
 * const nightly: BackupOptions = { database: "sqlite:app.db", file: "backups/app.db" };
 * ```
 */
export interface BackupOptions {
  /** A URL: `postgres://…`, `mysql://…`, `mariadb://…` or `sqlite:PATH`. */
  database: string | URL;
  /** The backup's path. Its folder has to exist. */
  file: string;
  /** How long to keep trying a database that is still starting. By default, one try. */
  waitMs?: number;
  /** Stops the work, with the signal's reason. SQLite first finishes a copy that it has begun. */
  signal?: AbortSignal;
  /** Receives warnings, such as that the work waits for a lock. */
  onNotice?: (message: string) => void;
}

/**
 * Takes a consistent copy of a database that may be in use, and checks it. Only then does it replace
 * `file`, which only its owner can read. A SQLite copy blocks this thread while it runs.
 *
 * @example
 * ```ts
 * import { backupDatabase, migrateUp } from "@smallops/kit/sqlmigrate";
 *
 * const folder = await Deno.makeTempDir();
 * const database = `sqlite:${folder}/app.db`;
 * await migrateUp({ database, migrations: [{ name: "001_notes", up: "CREATE TABLE notes (a)" }] });
 *
 * await backupDatabase({ database, file: `${folder}/monday.db` });
 * await Deno.remove(folder, { recursive: true });
 * ```
 *
 * @param options The database, and the file to write.
 */
export function backupDatabase(options: BackupOptions): Promise<void> {
  return withBackups("backup", options, async (backups) => {
    if (backups.backsUpUnderLock) await waitForLock(() => backups.tryLock(), options);
    await backups.backUp(options.file);
  });
}
