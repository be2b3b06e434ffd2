// Backs up and restores through SQLite's own backup API, which takes the database's locks. A copy of
// the file would miss what is in the `-wal`, and a copy over it would corrupt it.
import type { DatabaseSync } from "node:sqlite";
import { reasonOf } from "../../../internal/message.ts";
import { ifPresent, statIfPresent } from "../../../internal/stat.ts";
import { MigrationError } from "../../error.ts";
import {
  type Backups,
  checkSignature,
  type Contents,
  contentsOf,
  invalidBackup,
  replaceFile,
} from "../common/backups.ts";
import type { DriverOptions } from "../common/driver.ts";
import { tryLockFile } from "../common/lock_file.ts";
import { BUSY_SPELL_MS, DEFAULT_PATIENCE_MS, describeHolders, isBusy, whenFree } from "./busy.ts";
import { borrowSqlite } from "./driver.ts";
import { IN_MEMORY, readSqliteUrl } from "./url.ts";

/** The files that SQLite keeps beside a database. */
const COMPANIONS = ["-wal", "-shm", "-journal"];
const SELECT_TABLES =
  "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite_*'";
const DAMAGE = /malformed|not a database|unsupported file format|corrupt/;
const NEEDS_APPLICATION = /^(no such|unknown) (collation|function|module|tokenizer)/;

function isDamage(error: unknown): boolean {
  return error instanceof Error && DAMAGE.test(error.message);
}

async function open(path: string, readOnly = false): Promise<DatabaseSync> {
  return new (await import("node:sqlite")).DatabaseSync(path, { readOnly, timeout: BUSY_SPELL_MS });
}

/** Closing the last connection that may write would merge the `-wal` into the file, and remove it. */
function openToRead(path: string): Promise<DatabaseSync> {
  return open(path, statIfPresent(`${path}-wal`) !== undefined);
}

/** In one step: a copy in several starts again at each write, and may never end. */
async function copyPages(from: DatabaseSync, to: string): Promise<void> {
  await (await import("node:sqlite")).backup(from, to, { rate: 2 ** 31 - 1 });
}

function pragma(database: DatabaseSync, text: string): unknown {
  return Object.values(database.prepare(`PRAGMA ${text}`).get()!)[0];
}

/** What the first of these checks finds that can run without the application's own functions. */
function verdictOn(database: DatabaseSync, { onNotice }: DriverOptions): unknown {
  let lacking = "";
  for (const check of ["integrity_check", "quick_check"]) {
    try {
      return pragma(database, `${check}(1)`);
    } catch (error) {
      lacking = reasonOf(error);
      if (!NEEDS_APPLICATION.test(lacking)) throw error;
    }
  }
  onNotice?.(`only the schema was checked, since the rest needs the application (${lacking})`);
  return "ok";
}

function checkIntegrity(database: DatabaseSync, options: DriverOptions): void {
  // A row that breaks a CHECK is the application's affair, and no reason to go without a backup.
  database.exec("PRAGMA ignore_check_constraints = ON");
  const verdict = String(verdictOn(database, options)).replace("*** in database main ***\n", "");
  if (verdict !== "ok") throw new Error(`malformed: ${verdict}`);
}

async function readContents(database: DatabaseSync, options: DriverOptions): Promise<Contents> {
  await using driver = borrowSqlite(database, options);
  return await contentsOf(driver, SELECT_TABLES);
}

function move(from: string, to: string): void {
  try {
    Deno.renameSync(from, to);
  } catch (error) {
    if ((error as { code?: string }).code !== "EXDEV") throw error;
    Deno.copyFileSync(from, to);
    Deno.removeSync(from);
  }
}

function copyOwnerAndMode({ uid, gid, mode }: Deno.FileInfo, path: string): void {
  if (Deno.build.os === "windows") return;
  Deno.chmodSync(path, mode! & 0o666);
  try {
    Deno.chownSync(path, uid, gid);
  } catch (error) {
    // Only root may give a file away.
    if (!(error instanceof Deno.errors.PermissionDenied)) throw error;
  }
}

export class SqliteBackups implements Backups {
  readonly path: string;
  readonly backsUpUnderLock = false;
  readonly #options: DriverOptions;
  readonly #isReadOnly: boolean;
  /** The file as it was before it could be moved aside. */
  readonly #original: Deno.FileInfo | undefined;
  #lock: Disposable | undefined;

  constructor(url: string, options: DriverOptions) {
    const { path, mode } = readSqliteUrl(url);
    this.#original = path === IN_MEMORY ? undefined : statIfPresent(path);
    if (path === IN_MEMORY || this.#original?.isFile === false) {
      throw new MigrationError("invalid-option", `the database ${path} is not a file`);
    }
    this.path = this.#original ? Deno.realPathSync(path) : path;
    this.#isReadOnly = mode === "ro";
    this.#options = options;
  }

  tryLock(): Promise<boolean> {
    return Promise.try(() => {
      if (this.#isReadOnly) throw new MigrationError("invalid-option", "the URL has mode=ro");
      return (this.#lock = tryLockFile(`${this.path}-migrate`)) !== undefined;
    });
  }

  /** `backup()` would wait for a lock silently and for ever. */
  async #execWhenFree(database: DatabaseSync, sql: string): Promise<void> {
    const { path } = this;
    const patience = { ...this.#options, path, patienceMs: DEFAULT_PATIENCE_MS, mayYield: true };
    await whenFree(() => database.exec(sql), patience).catch((cause) => {
      if (!isBusy(cause)) throw cause;
      throw new Error(`gave up waiting for a lock held by ${describeHolders(path)}`, { cause });
    });
  }

  /** Refuses the database's own files, as a backup's target or as its source. */
  #refuseOwnFile(file: string): void {
    const real = ifPresent(() => Deno.realPathSync(file));
    if (!["", ...COMPANIONS].some((suffix) => real === this.path + suffix)) return;
    throw new MigrationError("invalid-option", "this is the database itself", { file });
  }

  async readContents(): Promise<Contents | undefined> {
    if (!this.#original) return undefined;
    try {
      using database = await openToRead(this.path);
      return await readContents(database, this.#options);
    } catch (error) {
      if (!isDamage(error)) throw error;
    }
  }

  async backUp(file: string): Promise<void> {
    if (!this.#original) {
      throw new MigrationError("no-database", `there is no database at ${this.path}`);
    }
    this.#refuseOwnFile(file);
    // SQLite would apply it to the new file.
    const journal = [`${file}-wal`, `${file}-journal`].find((path) => statIfPresent(path)?.size);
    if (journal) {
      const problem = `this is a database in use, since there is ${journal}; name another file`;
      throw new MigrationError("invalid-option", problem, { file });
    }
    try {
      await replaceFile(file, async (draft) => {
        await this.#copyTo(draft);
        using copy = await open(draft);
        checkIntegrity(copy, this.#options);
      });
    } catch (cause) {
      if (cause instanceof MigrationError || !isDamage(cause)) throw cause;
      const problem = `the database is damaged (${reasonOf(cause)}), so no backup was written; ` +
        "restore an earlier one";
      throw new MigrationError("damaged-database", problem, { file: this.path, cause });
    }
  }

  async #copyTo(draft: string): Promise<void> {
    using database = await openToRead(this.path);
    database.exec("BEGIN");
    await this.#execWhenFree(database, "SELECT count(*) FROM sqlite_master");
    await copyPages(database, draft);
  }

  async check(file: string): Promise<Contents> {
    // First, since closing a file drops every lock that this process has on it.
    this.#refuseOwnFile(file);
    checkSignature(file, "SQLite");
    try {
      using saved = await openToRead(file);
      // SQLite reads what is missing from the last page as zeros.
      if (Deno.statSync(file).size % Number(pragma(saved, "page_size")) !== 0) {
        throw new Error("malformed: its last page is not whole");
      }
      checkIntegrity(saved, this.#options);
      return await readContents(saved, this.#options);
    } catch (cause) {
      const problem = isDamage(cause)
        ? `this is cut short or damaged (${reasonOf(cause)})`
        : `SQLite cannot read this here (${reasonOf(cause)}); copy it to a folder of your own`;
      throw invalidBackup(file, problem, cause);
    }
  }

  async setAside(safetyCopy: string): Promise<"whole" | "damaged" | "missing"> {
    try {
      await this.backUp(safetyCopy);
      return "whole";
    } catch (error) {
      const code = error instanceof MigrationError && error.code;
      if (code !== "damaged-database" && code !== "no-database") throw error;
    }
    if (this.#original) move(this.path, safetyCopy);
    // Also where the database is missing: SQLite would apply them to the restored file.
    for (const suffix of COMPANIONS) {
      if (statIfPresent(this.path + suffix)) move(this.path + suffix, safetyCopy + suffix);
    }
    return this.#original ? "damaged" : "missing";
  }

  async restore(file: string): Promise<void> {
    using saved = await openToRead(file);
    if (!statIfPresent(this.path)) {
      return await replaceFile(this.path, async (draft) => {
        await copyPages(saved, draft);
        if (this.#original) copyOwnerAndMode(this.#original, draft);
      });
    }
    using database = await open(this.path);
    await this.#execWhenFree(database, "BEGIN EXCLUSIVE");
    const isWal = pragma(database, "journal_mode") === "wal";
    if (isWal && pragma(database, "page_size") !== pragma(saved, "page_size")) {
      throw new Error(
        "the backup has another page size, which WAL mode cannot take; " +
          `stop what uses ${this.path}, move it away, and restore again`,
      );
    }
    database.exec("ROLLBACK");
    await copyPages(saved, this.path);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return Promise.try(() => this.#lock?.[Symbol.dispose]());
  }
}
