import { located } from "../internal/message.ts";
import { ModuleError } from "../internal/module_error.ts";

/**
 * What went wrong, for a program to act on.
 *
 * - `invalid-option`: an option has a value that cannot be used.
 * - `invalid-migration`: the migrations cannot be read, or contradict each other.
 * - `not-found`: there is no such folder, migration or down file.
 * - `unsupported`: this file or database needs the script, or another kind of connection.
 * - `connection-failed`: the database did not answer, refused us, or went away.
 * - `history-failed`: the database refused to read or write the history.
 * - `migration-failed`: the database refused a migration.
 * - `other-history`: another tool migrated this database, and its history cannot be taken over.
 * - `unfinished`: an earlier run stopped part of the way through a migration or a restore.
 * - `no-database`: the database to back up, or the server's database to restore into, does not exist.
 * - `damaged-database`: the SQLite database to back up fails its integrity check.
 * - `invalid-backup`: the file to restore is cut short, damaged, or of another database.
 * - `backup-failed`, `restore-failed`: the database, its programs or the disk refused.
 *
 * @example
 * ```ts
 * import type { MigrationErrorCode } from "@smallops/kit/sqlmigrate";
 *
 * function isWorthRetrying(code: MigrationErrorCode): boolean {
 *   return code === "connection-failed";
 * }
 * ```
 */
export type MigrationErrorCode =
  | "invalid-option"
  | "invalid-migration"
  | "not-found"
  | "unsupported"
  | "connection-failed"
  | "history-failed"
  | "migration-failed"
  | "other-history"
  | "unfinished"
  | "no-database"
  | "damaged-database"
  | "invalid-backup"
  | "backup-failed"
  | "restore-failed";

/**
 * The error that this module throws. Its `cause` is the driver's own, where there is one.
 *
 * @example
 * ```ts
 * import { migrateUp, MigrationError } from "@smallops/kit/sqlmigrate";
 *
 * const migrations = [{ name: "001_typo", up: "SELECT 1;\nCRATE TABLE t (a);" }];
 * try {
 *   await migrateUp({ migrations, database: "sqlite::memory:" });
 * } catch (error) {
 *   if (!(error instanceof MigrationError)) throw error;
 *   console.log(error.code, error.file, error.line); // migration-failed 001_typo.up.sql 2
 * }
 * ```
 */
export class MigrationError extends ModuleError<MigrationErrorCode> {
  /** Always `"MigrationError"`. */
  override readonly name = "MigrationError";
  /**
   * Whether `atomic` or `dryRun` failed only because a migration cannot be held in a transaction that
   * is then committed or rolled back as a whole. The database is as it was.
   */
  readonly needsCommit: boolean;

  /** Makes an error whose message starts with `file:line`, where those are given. */
  constructor(
    code: MigrationErrorCode,
    message: string,
    options: ErrorOptions & { file?: string; line?: number; needsCommit?: boolean } = {},
  ) {
    super(code, located(message, options), options);
    this.needsCommit = options.needsCommit ?? false;
  }
}
