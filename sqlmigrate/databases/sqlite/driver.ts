import type { DatabaseSync } from "node:sqlite";
import { lineOf, reasonOf } from "../../../internal/message.ts";
import { statIfPresent } from "../../../internal/stat.ts";
import { STATE_TABLE } from "../../sql/dialect.ts";
import { sqlite } from "./dialect.ts";
import { BROKEN_FOREIGN_KEY } from "./foreign_keys.ts";
import { MigrationError } from "../../error.ts";
import type { Statement } from "../../sql/split.ts";
import {
  alreadyInTransaction,
  type Driver,
  type DriverOptions,
  type FailureKind,
  type IfAbsent,
  lockTimeout,
  type SessionReset,
  type Sql,
  StatementError,
  textOf,
} from "../common/driver.ts";
import {
  BUSY_SPELL_MS,
  DEFAULT_PATIENCE_MS,
  describeHolders,
  isBusy,
  type Patience,
  whenFree,
} from "./busy.ts";
import { tryLockFile } from "../common/lock_file.ts";
import { dumpSchema } from "./schema.ts";
import { IN_MEMORY, readSqliteUrl } from "./url.ts";

/** Dot commands that only change what the client prints. */
const COSMETIC = /^(#|\.(bail on|echo|headers?|mode|print|timeout|timer|width)\b)/;
/** The pragmas that belong to a connection, and not to the file on disk. */
const SESSION_PRAGMA =
  /^PRAGMA (?:\w+\.)?(AUTOMATIC_INDEX|BUSY_TIMEOUT|CACHE_SIZE|IGNORE_CHECK_CONSTRAINTS|LEGACY_ALTER_TABLE|LOCKING_MODE|QUERY_ONLY|RECURSIVE_TRIGGERS|SECURE_DELETE|SYNCHRONOUS|TEMP_STORE|TRUSTED_SCHEMA)\b/;
/** `CREATE TEMP TABLE t`, `CREATE TABLE temp.t`, or `ATTACH`. */
const TEMPORARY = /^CREATE (TEMP|TEMPORARY|\w+( IF NOT EXISTS)? TEMP\.)|^ATTACH\b/;
/** Errors for what only the `sqlite3` client has: "no such function: REGEXP". */
const ONLY_IN_CLIENT =
  /^no such (function|module|table: generate_series)|may not be modified|should this be a string|too many attached/;
const NEEDS_NO_TRANSACTION = /within a transaction|inside a transaction|foreign key mismatch/;

function kindOf(words: string): FailureKind | undefined {
  if (ONLY_IN_CLIENT.test(words)) return "needs-client";
  if (NEEDS_NO_TRANSACTION.test(words)) return "needs-no-transaction";
}

function identifier(name: unknown): string {
  return `"${String(name).replaceAll('"', '""')}"`;
}

class SqliteDriver implements Driver {
  readonly dialect = sqlite;
  readonly #database: DatabaseSync;
  readonly #cleanup: DisposableStack;
  readonly #isOurs: boolean;
  readonly #patience: Patience;
  #mayKeepLock: boolean;
  #lock: Disposable | undefined;

  constructor(
    database: DatabaseSync,
    cleanup: DisposableStack,
    { isOurs, patienceMs }: { isOurs: boolean; patienceMs: number },
    options: DriverOptions,
  ) {
    this.#isOurs = isOurs;
    this.#mayKeepLock = isOurs;
    this.#database = database;
    this.#cleanup = cleanup;
    const { signal, onNotice, lockTimeoutMs = patienceMs } = options;
    const path = database.location() ?? "";
    this.#patience = { signal, onNotice, path, patienceMs: lockTimeoutMs, mayYield: isOurs };
  }

  tryLock(): Promise<boolean> {
    return Promise.try(() => {
      // SQLite's own locks end with each transaction, and in WAL mode cannot be kept for longer.
      const { path } = this.#patience;
      return path === "" || (this.#lock = tryLockFile(`${path}-migrate`)) !== undefined;
    });
  }

  /**
   * Keeping the journal open saves a quarter of the time, and every commit is still synced. It
   * waits until we may write: a read lock that we kept would keep another writer from committing.
   */
  #keepWriteLock(): void {
    if (!this.#mayKeepLock) return;
    this.#mayKeepLock = false;
    if (this.#journalMode() !== "wal") this.#database.exec("PRAGMA locking_mode = EXCLUSIVE");
  }

  findLockHolder(): Promise<string> {
    return Promise.resolve(describeHolders(`${this.#patience.path}-migrate`));
  }

  async findTables(): Promise<{ prefix: string; names: string[] }> {
    const rows = await this.query(
      `SELECT name FROM main.sqlite_master WHERE name IN ('_migrations', '${STATE_TABLE}')`,
    );
    return { prefix: "main.", names: rows.flat() as string[] };
  }

  #rows(sql: string): unknown[][] {
    return this.#database.prepare(sql).all().map(Object.values);
  }

  #journalMode(): string {
    return this.#rows("PRAGMA journal_mode").join();
  }

  async #attempt<T>(current: () => Sql, attempt: () => T): Promise<T> {
    try {
      return await whenFree(attempt, this.#patience);
    } catch (cause) {
      if (cause === this.#patience.signal?.reason) throw cause;
      const error = this.#toStatementError(cause, current());
      throw isBusy(cause) ? lockTimeout(error, describeHolders(this.#patience.path)) : error;
    }
  }

  query(sql: string): Promise<unknown[][]> {
    return this.#attempt(() => sql, () => this.#rows(sql));
  }

  execute(batch: readonly Sql[]): Promise<void> {
    // In one go, so that nothing else in the process uses the connection in between.
    let at = 0;
    return this.#attempt(() => batch[at]!, () => {
      for (; at < batch.length; at++) {
        this.#database.exec(textOf(batch[at]!));
        if (batch[at] === sqlite.transactions!.begin) this.#keepWriteLock();
      }
    });
  }

  #toStatementError(cause: unknown, sql: Sql): StatementError {
    const text = textOf(sql);
    // Deno quotes the whole statement, and then the offset of the fault in bytes.
    const [said, rest] = (cause as Error).message.split(` in ${text} at offset `);
    const before = new TextDecoder().decode(new TextEncoder().encode(text).slice(0, Number(rest)));
    // Our own checks are constraints whose names are their messages.
    const words = reasonOf(said).replace(/^CHECK constraint failed: (?=this migration )/, "")
      .replace(BROKEN_FOREIGN_KEY, () => this.#describeOrphans());
    return new StatementError(words, {
      cause,
      sql,
      linesIn: lineOf(before, Infinity) - 1,
      kind: kindOf(words),
    });
  }

  #describeOrphans(): string {
    const pairs = this.#rows(`SELECT DISTINCT "table", parent FROM pragma_foreign_key_check`);
    return `${BROKEN_FOREIGN_KEY} (${pairs.map((pair) => pair.join(" to ")).join(", ")})`;
  }

  canRun({ text, outline, isCommand }: Statement): boolean {
    if (isCommand) return COSMETIC.test(text);
    return !/^(ATTACH|VACUUM)\b/.test(outline) || this.#mayAttach();
  }

  /** Deno allows that only with `--allow-all`. `VACUUM` attaches a database too, to copy into. */
  #mayAttach(): boolean {
    try {
      this.#database.exec("ATTACH ':memory:' AS _migrations_probe; DETACH _migrations_probe");
      return true;
    } catch (error) {
      return !reasonOf(error).includes("too many attached databases - max 0");
    }
  }

  canRollBack(): Promise<boolean> {
    return Promise.resolve(true);
  }

  rollBack(): Promise<void> {
    if (!this.#database.isTransaction) return Promise.resolve();
    // Others get their turn before the next try.
    this.#mayKeepLock = this.#isOurs;
    return this.execute(this.#isOurs ? ["PRAGMA locking_mode = NORMAL", "ROLLBACK"] : ["ROLLBACK"]);
  }

  /** The statements that would remove each temporary object and attached database. */
  #leftovers(): string[] {
    const temporary = this.#rows(
      "SELECT type, name FROM temp.sqlite_master WHERE sql NOT NULL",
    );
    const attached = this.#rows("SELECT name FROM pragma_database_list WHERE seq > 1");
    return [
      ...temporary.map(([type, name]) => `DROP ${type} IF EXISTS temp.${identifier(name)}`),
      ...attached.map(([name]) => `DETACH ${identifier(name)}`),
    ];
  }

  prepareSession(statements: readonly Statement[]): Promise<SessionReset> {
    return this.#attempt(() => "", () => this.#prepareSession(statements));
  }

  #prepareSession(statements: readonly Statement[]): SessionReset {
    const pragmas = statements.flatMap(({ outline }) => SESSION_PRAGMA.exec(outline)?.[1] ?? []);
    // A transaction that is open was begun with foreign keys off, and cannot change that.
    const setsKeys = !this.#database.isTransaction;
    if (setsKeys) pragmas.push("foreign_keys");
    const restore = pragmas.map((name) => `PRAGMA ${name} = ${this.#rows(`PRAGMA ${name}`)[0]}`);
    const litters = statements.some(({ outline }) => TEMPORARY.test(outline));
    const setsJournal = statements.some(({ outline }) => /^PRAGMA\b.*JOURNAL_MODE/.test(outline));
    const journal = setsJournal && this.#journalMode().replace("wal", "delete");
    const before = new Set(litters ? this.#leftovers() : []);
    // As in the client. With them on, rebuilding a table would delete its children's rows.
    if (setsKeys) this.#database.exec("PRAGMA foreign_keys = OFF");
    return {
      beforeFile: [],
      beforeRecord: [],
      afterwards: () => {
        const undo = litters ? this.#leftovers().filter((sql) => !before.has(sql)) : [];
        undo.push(...restore);
        // Only WAL is stored in the file. Any other mode would have ended with the client.
        if (journal && this.#journalMode() !== "wal") undo.push(`PRAGMA journal_mode = ${journal}`);
        return undo;
      },
    };
  }

  dumpSchema(leftOut: string[]): Promise<string> {
    return dumpSchema(this, leftOut);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return Promise.try(() => {
      // The next run must not get our lock before SQLite has let go of its own.
      using _lock = this.#lock;
      this.#cleanup.dispose();
    });
  }
}

export function borrowSqlite(database: DatabaseSync, options: DriverOptions): Driver {
  if (database.isTransaction) throw alreadyInTransaction();
  const cleanup = new DisposableStack();
  const [timeout] = Object.values(database.prepare("PRAGMA busy_timeout").get()!);
  database.exec(`PRAGMA busy_timeout = ${BUSY_SPELL_MS}`);
  cleanup.defer(() => database.exec(`PRAGMA busy_timeout = ${timeout}`));
  const patienceMs = Math.max(Number(timeout), DEFAULT_PATIENCE_MS);
  return new SqliteDriver(database, cleanup, { isOurs: false, patienceMs }, options);
}

export async function openSqlite(
  url: string,
  ifAbsent: IfAbsent,
  options: DriverOptions,
): Promise<Driver> {
  const { path, mode, misnamedPath } = readSqliteUrl(url);
  const exists = path === IN_MEMORY || statIfPresent(path) !== undefined;
  if (!exists && misnamedPath && Deno.build.os !== "windows" && statIfPresent(misnamedPath)) {
    const problem = `there is no ${path}, but there is a file named ${misnamedPath}`;
    throw new MigrationError("not-found", `${problem}; rename it to ${path}`);
  }
  if (!exists && (ifAbsent === "refuse" || mode !== "rwc")) {
    throw new MigrationError("not-found", `there is no database at ${path}`);
  }
  const { DatabaseSync } = await import("node:sqlite");
  const database = new DatabaseSync(exists || ifAbsent === "create" ? path : IN_MEMORY, {
    readOnly: mode === "ro",
    enableForeignKeyConstraints: false,
    enableDoubleQuotedStringLiterals: true,
    timeout: BUSY_SPELL_MS,
  });
  const cleanup = new DisposableStack();
  cleanup.defer(() => database.close());
  return new SqliteDriver(
    database,
    cleanup,
    { isOurs: true, patienceMs: DEFAULT_PATIENCE_MS },
    options,
  );
}
