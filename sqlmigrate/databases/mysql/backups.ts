// Backs up with mariadb-dump, and restores with the client. No transaction can hold a restore, so a
// mark stands in the database until it is whole, and a failure loads the safety copy.
import { reasonOf } from "../../../internal/message.ts";
import { MigrationError } from "../../error.ts";
import { type Backups, type Contents, contentsOf, replaceFile } from "../common/backups.ts";
import type { Driver, DriverOptions } from "../common/driver.ts";
import { checkDumpFile, readRange, writeDumpFile } from "../common/dump_file.ts";
import { type Bytes, feed, outputOf } from "../common/programs.ts";
import { RESTORE_MARK } from "./client.ts";
import { identifier } from "./driver.ts";
import { MysqlPrograms } from "./programs.ts";

const SELECT_DEFINERS = `
SELECT definer FROM information_schema.views
  WHERE table_schema = DATABASE() AND table_name <> '${RESTORE_MARK}'
UNION SELECT definer FROM information_schema.triggers WHERE trigger_schema = DATABASE()
UNION SELECT definer FROM information_schema.routines WHERE routine_schema = DATABASE()
UNION SELECT definer FROM information_schema.events WHERE event_schema = DATABASE()`;

/** The kind and the name of all that a database holds, in the order in which to drop it. */
const SELECT_OBJECTS = [
  "SELECT 'EVENT', event_name FROM information_schema.events WHERE event_schema = DATABASE()",
  `SELECT IF(table_type = 'VIEW', 'VIEW', 'TABLE'), table_name FROM information_schema.tables
   WHERE table_schema = DATABASE() AND table_name <> '${RESTORE_MARK}'`,
  `SELECT routine_type, routine_name FROM information_schema.routines
   WHERE routine_schema = DATABASE()`,
];

/** `app@localhost` as SQL. A role has no host. */
function account(definer: string): string {
  return definer.split(/@(?=[^@]*$)/).filter(Boolean).map(identifier).join("@");
}

/** Takes the name out of each `ALTER DATABASE`, so that the dump can go into another database. */
async function* withoutDatabaseName(dump: Bytes): AsyncGenerator<Uint8Array> {
  const { Buffer } = await import("node:buffer");
  let unfinishedLine: Uint8Array[] = [];
  for await (const chunk of dump) {
    const end = chunk.lastIndexOf(0x0a) + 1;
    if (end > 0) {
      // Latin-1 keeps every byte as it is.
      const lines = Buffer.concat([...unfinishedLine, chunk.subarray(0, end)]).toString("latin1");
      yield Buffer.from(lines.replace(/(?<![^\n])(ALTER DATABASE) `.*`/g, "$1"), "latin1");
      unfinishedLine = [];
    }
    unfinishedLine.push(chunk.subarray(end));
  }
  yield* unfinishedLine;
}

export class MysqlBackups implements Backups {
  readonly backsUpUnderLock = true;
  readonly #driver: Driver;
  readonly #programs: MysqlPrograms;
  readonly #options: DriverOptions;
  /** Those of the file that was checked. */
  #definers: string[] = [];

  constructor(driver: Driver, url: string, options: DriverOptions) {
    this.#driver = driver;
    this.#programs = new MysqlPrograms(url);
    this.#options = options;
  }

  tryLock(): Promise<boolean> {
    return this.#driver.tryLock();
  }

  async #isHalfRestored(): Promise<boolean> {
    return (await this.#driver.query("SHOW TABLES")).flat().includes(RESTORE_MARK);
  }

  async readContents(): Promise<Contents | undefined> {
    return await this.#isHalfRestored() ? undefined : await contentsOf(this.#driver, "SHOW TABLES");
  }

  async *#dump(): AsyncGenerator<Uint8Array> {
    // A snapshot does not cover a table that has no transactions, such as one of MyISAM.
    const consistently = await this.#driver.canRollBack()
      ? "--single-transaction"
      : "--lock-tables";
    const [collation] = (await this.#driver.query("SELECT @@collation_database")).flat();
    yield new TextEncoder().encode(`-- MySQL backup\nALTER DATABASE COLLATE ${collation};\n`);
    yield* withoutDatabaseName(outputOf({
      ...this.#programs.dump([consistently, "--hex-blob"], [RESTORE_MARK]),
      signal: this.#options.signal,
      failsAs: "backup-failed",
    }));
  }

  #write(file: string, contents: Contents): Promise<void> {
    return replaceFile(file, async (draft) => {
      const definers = (await this.#driver.query(SELECT_DEFINERS)).flat().map(String);
      await writeDumpFile(draft, this.#dump(), { ...contents, definers });
      await checkDumpFile(draft, "MySQL");
    });
  }

  async backUp(file: string): Promise<void> {
    await this.#write(file, await contentsOf(this.#driver, "SHOW TABLES"));
  }

  async check(file: string): Promise<Contents> {
    const manifest = await checkDumpFile(file, "MySQL");
    this.#definers = manifest.definers ?? [];
    return manifest;
  }

  async setAside(safetyCopy: string): Promise<"whole" | "missing"> {
    const contents = await this.readContents();
    try {
      await this.#write(safetyCopy, contents ?? { tables: [], migrations: [] });
      return "whole";
    } catch (error) {
      // Half a database may not dump, and the restore that was stopped has kept the whole one.
      if (contents) throw error;
      this.#options.onNotice?.(`the half-restored database is not kept: ${reasonOf(error)}`);
      return "missing";
    }
  }

  #run(signal: AbortSignal | undefined, ...inputs: (string | Bytes)[]): Promise<void> {
    const client = this.#programs.client(["--binary-mode", "--comments", "--skip-reconnect"]);
    return feed({ ...client, signal, failsAs: "restore-failed" }, ...inputs);
  }

  async #load(file: string, signal?: AbortSignal): Promise<void> {
    let drops = "SET foreign_key_checks = 0, lock_wait_timeout = 30;\n";
    for (const select of SELECT_OBJECTS) {
      for (const [kind, name] of await this.#driver.query(select)) {
        drops += `DROP ${kind} IF EXISTS ${identifier(String(name))};\n`;
      }
    }
    await this.#run(signal, drops, readRange(file));
    await this.#driver.execute([`DROP VIEW ${RESTORE_MARK}`]);
  }

  /** Making the mark as each definer shows, before any change, that the dump's objects can be made. */
  async #mark(wasMarked: boolean): Promise<void> {
    const marks = [...this.#definers.map(account), "CURRENT_USER"].map((definer) =>
      `CREATE OR REPLACE DEFINER = ${definer} VIEW ${RESTORE_MARK} AS SELECT 1;\n`
    );
    try {
      await this.#run(this.#options.signal, ...marks);
    } catch (cause) {
      if (!wasMarked) await this.#driver.execute([`DROP VIEW IF EXISTS ${RESTORE_MARK}`]);
      if (!(cause instanceof MigrationError)) throw cause;
      const advice = cause.message.includes("ERROR 1227")
        ? `; restore as a user who may make objects for ${this.#definers.join(" and ")}`
        : "";
      throw new MigrationError(cause.code, `${cause.message}; nothing was changed${advice}`);
    }
  }

  async restore(file: string, safetyCopy: string): Promise<void> {
    const { signal, onNotice } = this.#options;
    const wasMarked = await this.#isHalfRestored();
    await this.#mark(wasMarked);
    try {
      await this.#load(file, signal);
    } catch (cause) {
      const isPutBack = !wasMarked && await this.#load(safetyCopy).then(() => true, () => false);
      const outcome = isPutBack
        ? "the database was put back as it was"
        : "the database is half restored; mend the cause, and restore again";
      if (cause !== signal?.reason) {
        throw new MigrationError("restore-failed", `${reasonOf(cause)}; ${outcome}`, { cause });
      }
      onNotice?.(`cancelled; ${outcome}`);
      throw cause;
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#programs[Symbol.dispose]();
    await this.#driver[Symbol.asyncDispose]();
  }
}
