/**
 * Plain-SQL migrations for Postgres, MySQL, MariaDB and SQLite. Run as a program, this is
 * `sql-migrate`.
 *
 * @example
 * ```ts
 * import { DatabaseSync } from "node:sqlite";
 * import { migrateUp } from "@smallops/kit/sqlmigrate";
 * import { assertEquals } from "@std/assert";
 *
 * const folder = await Deno.makeTempDir();
 * await Deno.writeTextFile(`${folder}/001_notes.up.sql`, "CREATE TABLE notes (text TEXT);");
 * await Deno.writeTextFile(`${folder}/001_notes.down.sql`, "DROP TABLE notes;");
 *
 * using database = new DatabaseSync(":memory:");
 * assertEquals(await migrateUp({ migrations: folder, database }), ["001_notes"]);
 * await Deno.remove(folder, { recursive: true });
 * ```
 *
 * @module
 */
import { runProgram, startIfEntry } from "../internal/cli/program.ts";
import { main } from "./cli/main.ts";
import { MigrationError } from "./error.ts";

export { baselineMigrations } from "./baseline.ts";
export { MigrationError, type MigrationErrorCode } from "./error.ts";
export { migrateDown, migrateUp } from "./migrate.ts";
export { repairMigration } from "./repair.ts";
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
