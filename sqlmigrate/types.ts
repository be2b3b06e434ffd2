/**
 * A migration held in memory. It needs no `INSERT INTO _migrations` line.
 *
 * @example
 * ```ts
 * import { migrateUp, type Migration } from "@smallops/kit/sqlmigrate";
 *
 * const notes: Migration = {
 *   name: "2026-01-05-001000_add-notes",
 *   up: "CREATE TABLE notes (text TEXT)",
 *   down: "DROP TABLE notes",
 * };
 * await migrateUp({ migrations: [notes], database: "sqlite::memory:" });
 * ```
 */
export interface Migration {
  /** What its files would be called, less `.up.sql`. Migrations run in the order of their names. */
  name: string;
  /** The SQL that applies it. */
  up: string;
  /** The SQL that undoes it. */
  down?: string;
  /** Makes it `NAME.repeat`, which runs after the others whenever `up` has changed. */
  repeat?: boolean;
}

/**
 * A connection that the application already has: a `DatabaseSync` of `node:sqlite`, a connected
 * `Client` or a `Pool` of `pg`, or a connection or pool of `mysql2`. It is left open, with the
 * settings it had, and must not be inside a transaction.
 *
 * @example
 * ```ts
 * import { DatabaseSync } from "node:sqlite";
 * import { type DatabaseConnection, migrateUp } from "@smallops/kit/sqlmigrate";
 *
 * async function prepare(database: DatabaseConnection): Promise<void> {
 *   const migrations = [{ name: "001_notes", up: "CREATE TABLE notes (text TEXT)" }];
 *   await migrateUp({ migrations, database });
 * }
 *
 * using database = new DatabaseSync(":memory:");
 * await prepare(database);
 * ```
 */
export type DatabaseConnection =
  | { exec(sql: string): void; prepare(sql: string): unknown }
  | { query(sql: string): unknown };

/**
 * What every function of this module takes.
 *
 * @example
 * ```ts
 * import { getMigrationStatus, type MigrationOptions } from "@smallops/kit/sqlmigrate";
 *
 * const options: MigrationOptions = {
 *   migrations: [{ name: "001_notes", up: "CREATE TABLE notes (text TEXT)" }],
 *   database: "sqlite::memory:",
 *   waitMs: 30_000,
 *   onNotice: console.warn,
 * };
 * console.log(await getMigrationStatus(options));
 * ```
 */
export interface MigrationOptions {
  /** A folder's path or `file:` URL, or migrations in memory. The folder is only read. */
  migrations: string | URL | readonly Migration[];
  /** An open connection, or a URL: `postgres://…`, `mysql://…`, `mariadb://…` or `sqlite:PATH`. */
  database: string | URL | DatabaseConnection;
  /** How long to keep trying a URL whose database is still starting. By default, one try. */
  waitMs?: number;
  /** A log to rewrite from the history afterwards, after a failure too. By default, none. */
  logFile?: string;
  /**
   * Stops the run, with the signal's reason. Postgres and MySQL cancel the statement that is
   * running or waiting for a lock. SQLite first finishes the migration that it has begun.
   */
  signal?: AbortSignal;
  /** Receives warnings, such as the server's own, or that an applied file was edited. */
  onNotice?: (message: string) => void;
}

/**
 * What {@linkcode migrateUp} and {@linkcode migrateDown} take.
 *
 * @example
 * ```ts
 * import { type MigrateOptions, migrateUp } from "@smallops/kit/sqlmigrate";
 *
 * const options: MigrateOptions = {
 *   migrations: [{ name: "001_notes", up: "CREATE TABLE notes (text TEXT)" }],
 *   database: "sqlite::memory:",
 *   lockTimeoutMs: 2000,
 * };
 * await migrateUp({ ...options, dryRun: true }); // Rehearse,
 * await migrateUp({ ...options, atomic: true }); // and then apply all or none.
 * ```
 */
export interface MigrateOptions extends MigrationOptions {
  /** The most migrations to run. By default all going up, and one going down. */
  count?: number;
  /** The name of the one migration to run, in place of `count`. */
  only?: string;
  /** The migration to stop at, in place of `count`. Going up it runs, and going down it stays. */
  to?: string;
  /** Runs what is pending without a look at any other migration tool's history in the database. */
  ignoreOtherHistory?: boolean;
  /**
   * Runs all of them in one transaction, so that all take effect or none does. If one has to run
   * outside a transaction, the call fails before any change.
   */
  atomic?: boolean;
  /** Runs them on the real data in one transaction, with its locks, and then rolls that back. */
  dryRun?: boolean;
  /**
   * The longest wait for a table's lock. A migration that is rolled back for this reason is tried
   * three more times. By default a server waits as it is set to, and SQLite for 30 seconds.
   */
  lockTimeoutMs?: number;
  /** Called as each migration starts, and again when it is recorded. */
  onProgress?: (progress: MigrationProgress) => void;
}

/**
 * A migration that starts or has ended.
 *
 * @example
 * ```ts
 * import { migrateUp, type MigrationProgress } from "@smallops/kit/sqlmigrate";
 *
 * function onProgress({ name, phase, durationMs }: MigrationProgress): void {
 *   if (phase === "done") console.log(`${name} took ${Math.round(durationMs)} ms`);
 * }
 *
 * const migrations = [{ name: "001_notes", up: "CREATE TABLE notes (text TEXT)" }];
 * await migrateUp({ migrations, database: "sqlite::memory:", onProgress });
 * ```
 */
export interface MigrationProgress {
  /** The migration's name. */
  name: string;
  /** Whether it is applied or undone. */
  direction: "up" | "down";
  /** `done` comes once it is committed; with `atomic` or `dryRun`, once it has run. */
  phase: "start" | "done";
  /** The time it took; 0 at the start. */
  durationMs: number;
}

/**
 * Where a database stands. Each list is in the order of names.
 *
 * @example
 * ```ts
 * import { getMigrationStatus, type MigrationStatus } from "@smallops/kit/sqlmigrate";
 *
 * function isReady({ pending, unfinished }: MigrationStatus): boolean {
 *   return pending.length === 0 && unfinished.length === 0;
 * }
 *
 * const migrations = [{ name: "001_notes", up: "CREATE TABLE notes (text TEXT)" }];
 * console.log(isReady(await getMigrationStatus({ migrations, database: "sqlite::memory:" })));
 * ```
 */
export interface MigrationStatus {
  /** The migrations in the history, and then the repeatable ones that have not changed. */
  applied: string[];
  /** The migrations that would run, repeatable ones included. */
  pending: string[];
  /** Those that stopped part of the way, or are running now, with the statement they reached. */
  unfinished: { name: string; direction: "up" | "down"; statement: number; line: number }[];
}
