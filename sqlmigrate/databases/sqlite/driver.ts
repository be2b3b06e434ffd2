import type { DatabaseSync } from "node:sqlite";
import { reasonOf } from "../../../internal/message.ts";
import { statIfPresent } from "../../../internal/stat.ts";
import { STATE_TABLE } from "../../sql/dialect.ts";
import { BROKEN_FOREIGN_KEY, sqlite } from "./dialect.ts";
import { MigrationError } from "../../error.ts";
import { lineAt } from "../../sql/lexer.ts";
import type { Statement } from "../../sql/split.ts";
import {
  alreadyInTransaction,
  type Driver,
  type IfAbsent,
  type SessionReset,
  type Sql,
  StatementError,
  textOf,
} from "../common/driver.ts";
import { tryLockFile } from "./lock_file.ts";

const BUSY_TIMEOUT_MS = 30_000;
/** Dot commands that only change what the client prints. */
const COSMETIC = /^(#|\.(bail on|echo|headers?|mode|print|timeout|timer|width)\b)/;
/** The pragmas that belong to a connection, and not to the file on disk. */
const SESSION_PRAGMA =
  /^PRAGMA (?:\w+\.)?(AUTOMATIC_INDEX|BUSY_TIMEOUT|CACHE_SIZE|IGNORE_CHECK_CONSTRAINTS|LEGACY_ALTER_TABLE|LOCKING_MODE|QUERY_ONLY|RECURSIVE_TRIGGERS|SECURE_DELETE|SYNCHRONOUS|TEMP_STORE|TRUSTED_SCHEMA)\b/;
const TEMPORARY = /^CREATE (TEMP|TEMPORARY|\w+( IF NOT EXISTS)? TEMP\.)|^ATTACH\b/;
const ONLY_IN_CLIENT =
  /^no such (function|module|table: generate_series)|may not be modified|should this be a string|too many attached/;
const NEEDS_NO_TRANSACTION = /within a transaction|inside a transaction|foreign key mismatch/;

function identifier(name: unknown): string {
  return `"${String(name).replaceAll('"', '""')}"`;
}

class SqliteDriver implements Driver {
  readonly dialect = sqlite;
  readonly stateTable = { options: " WITHOUT ROWID" };
  readonly #database: DatabaseSync;
  readonly #cleanup: DisposableStack;
  readonly #isOurs: boolean;
  #lock: Disposable | undefined;

  constructor(database: DatabaseSync, cleanup: DisposableStack, { isOurs }: { isOurs: boolean }) {
    this.#isOurs = isOurs;
    this.#database = database;
    this.#cleanup = cleanup;
  }

  tryLock(): Promise<boolean> {
    return Promise.try(() => {
      // SQLite's own locks end with each transaction, and in WAL mode cannot be kept for longer.
      const path = this.#database.location();
      if (path && !(this.#lock = tryLockFile(`${path}-migrate`))) return false;
      // Keeping the journal open saves a quarter of the time, and every commit is still synced.
      if (this.#isOurs && this.#journalMode() !== "wal") {
        this.#database.exec("PRAGMA locking_mode = EXCLUSIVE");
      }
      return true;
    });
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

  query(sql: string): Promise<unknown[][]> {
    return Promise.try(() => this.#rows(sql));
  }

  execute(batch: readonly Sql[]): Promise<void> {
    for (const sql of batch) {
      try {
        this.#database.exec(textOf(sql));
      } catch (cause) {
        return Promise.reject(this.#refusal(cause, sql));
      }
    }
    return Promise.resolve();
  }

  #refusal(cause: unknown, sql: Sql): StatementError {
    const text = textOf(sql);
    // Deno quotes the whole statement, and then the offset of the fault in bytes.
    const [said, rest] = (cause as Error).message.split(` in ${text} at offset `);
    const before = new TextDecoder().decode(new TextEncoder().encode(text).slice(0, Number(rest)));
    const words = said!.includes(BROKEN_FOREIGN_KEY) ? this.#describeOrphans() : reasonOf(said);
    const remedy = ONLY_IN_CLIENT.test(words)
      ? "script"
      : NEEDS_NO_TRANSACTION.test(words) || words.startsWith(BROKEN_FOREIGN_KEY)
      ? "no-transaction"
      : undefined;
    return new StatementError(words, { cause, sql, linesIn: lineAt(before, Infinity) - 1, remedy });
  }

  #describeOrphans(): string {
    const pairs = this.#rows(`SELECT DISTINCT "table", parent FROM pragma_foreign_key_check`);
    return `${BROKEN_FOREIGN_KEY} (${pairs.map((pair) => pair.join(" to ")).join(", ")})`;
  }

  canRun({ text, isCommand }: Statement): boolean {
    return !isCommand || COSMETIC.test(text);
  }

  canRollBack(): Promise<boolean> {
    return Promise.resolve(true);
  }

  rollBack(): Promise<void> {
    return this.execute(this.#database.isTransaction ? ["ROLLBACK"] : []);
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

  isolate(statements: readonly Statement[]): Promise<SessionReset> {
    const pragmas = statements.flatMap(({ outline }) => SESSION_PRAGMA.exec(outline)?.[1] ?? []);
    const restore = ["foreign_keys", ...pragmas].map((name) =>
      `PRAGMA ${name} = ${this.#rows(`PRAGMA ${name}`)[0]}`
    );
    const litters = statements.some(({ outline }) => TEMPORARY.test(outline));
    const setsJournal = statements.some(({ outline }) => /^PRAGMA\b.*JOURNAL_MODE/.test(outline));
    const journal = setsJournal && this.#journalMode().replace("wal", "delete");
    const before = new Set(litters ? this.#leftovers() : []);
    // As in the client. With them on, rebuilding a table would delete its children's rows.
    this.#database.exec("PRAGMA foreign_keys = OFF");
    return Promise.resolve({
      beforeRecord: [],
      afterwards: () => [
        ...litters ? this.#leftovers().filter((sql) => !before.has(sql)) : [],
        ...restore,
        // Only WAL is stored in the file. Any other mode would have ended with the client.
        ...journal && this.#journalMode() !== "wal" ? [`PRAGMA journal_mode = ${journal}`] : [],
      ],
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return Promise.try(() => {
      // The next run must not get our lock before SQLite has let go of its own.
      using _lock = this.#lock;
      this.#cleanup.dispose();
    });
  }
}

export function borrowSqlite(database: DatabaseSync): Driver {
  if (database.isTransaction) throw alreadyInTransaction();
  const cleanup = new DisposableStack();
  const [timeout] = Object.values(database.prepare("PRAGMA busy_timeout").get()!);
  database.exec(`PRAGMA busy_timeout = ${Math.max(Number(timeout), BUSY_TIMEOUT_MS)}`);
  cleanup.defer(() => database.exec(`PRAGMA busy_timeout = ${timeout}`));
  return new SqliteDriver(database, cleanup, { isOurs: false });
}

export async function openSqlite(path: string, ifAbsent: IfAbsent): Promise<Driver> {
  const { DatabaseSync } = await import("node:sqlite");
  const isAbsent = ifAbsent !== "create" && !/^(file:|:memory:$)/.test(path) &&
    !statIfPresent(path);
  if (isAbsent && ifAbsent === "refuse") {
    throw new MigrationError("not-found", `there is no database at ${path}`);
  }
  const database = new DatabaseSync(isAbsent ? ":memory:" : path, {
    enableForeignKeyConstraints: false,
    enableDoubleQuotedStringLiterals: true,
    timeout: BUSY_TIMEOUT_MS,
  });
  const cleanup = new DisposableStack();
  cleanup.defer(() => database.close());
  return new SqliteDriver(database, cleanup, { isOurs: true });
}
