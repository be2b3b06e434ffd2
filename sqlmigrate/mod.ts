/**
 * Plain-SQL migrations for Postgres, MySQL, MariaDB and SQLite. Run as a program, this is
 * `sql-migrate`.
 *
 * @example
 * ```ts
 * import { migrateUp } from "@smallops/kit/sqlmigrate";
 *
 * const folder = await Deno.makeTempDir();
 * await Deno.writeTextFile(`${folder}/001_notes.up.sql`, "CREATE TABLE notes (text TEXT);");
 *
 * const applied = await migrateUp({ migrations: folder, database: `sqlite:${folder}/app.db` });
 * console.log(applied); // ["001_notes"]
 * await Deno.remove(folder, { recursive: true });
 * ```
 *
 * @module
 */
import { runProgram, startIfEntry } from "../internal/cli/program.ts";
import { main } from "./cli/main.ts";
import { MigrationError } from "./error.ts";

export { backupDatabase, type BackupOptions } from "./backup.ts";
export { baselineMigrations } from "./baseline.ts";
export { MigrationError, type MigrationErrorCode } from "./error.ts";
export { migrateDown, migrateUp } from "./migrate.ts";
export { repairMigration } from "./repair.ts";
export { restoreDatabase, type RestoreOptions, type RestoreResult } from "./restore.ts";
export { getMigrationStatus } from "./status.ts";
export type {
  DatabaseConnection,
  MigrateOptions,
  Migration,
  MigrationOptions,
  MigrationProgress,
  MigrationStatus,
} from "./types.ts";
export { verifyMigrations } from "./verify.ts";

if (import.meta.main) {
  startIfEntry(import.meta.url, MigrationError, () => runProgram("sql-migrate", main));
}
