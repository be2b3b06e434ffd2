// Backs up with pg_dump. Restores with pg_restore's SQL, which psql runs in the transaction that
// first empties the database.
import { reasonOf } from "../../../internal/message.ts";
import { MigrationError } from "../../error.ts";
import { type Backups, type Contents, contentsOf, replaceFile } from "../common/backups.ts";
import type { Driver, DriverOptions } from "../common/driver.ts";
import { checkDumpFile, writeDumpFile } from "../common/dump_file.ts";
import { feed, outputOf, type Program, textFrom } from "../common/programs.ts";
import { postgresClient } from "./client.ts";
import { forEachRow } from "./guards.ts";
import { connected } from "./programs.ts";

const SELECT_TABLES =
  "SELECT tablename FROM pg_tables WHERE schemaname NOT IN ('pg_catalog', 'information_schema')";

/** The histories outside the schema that the connection asks for, if it asks for one. */
const SELECT_OTHER_TENANTS = `
SELECT schemaname FROM pg_tables, pg_settings WHERE name = 'search_path' AND source = 'client'
AND tablename = '_migrations' AND schemaname <> current_schema ORDER BY 1`;

/** Postgres gives lower ids to what it comes with. */
const FIRST_USER_OID = 16384;

/**
 * Leaves what a new database has: an empty `public`. An extension that only an administrator could
 * install again stays, and the dump makes it only if it does not exist.
 */
const DROP_EVERYTHING = forEachRow(
  `SELECT replace(replace(replace(type, 'statistics object', 'statistics'), 'composite ', ''),
     'foreign-data', 'foreign data') AS kind, identity
   FROM (
     SELECT 1 AS turn, tableoid AS classid, oid AS objid FROM pg_event_trigger
     UNION SELECT 2, tableoid, oid FROM pg_publication
     UNION SELECT 3, tableoid, oid FROM pg_extension WHERE pg_has_role(extowner, 'USAGE')
     UNION SELECT 4, tableoid, oid FROM pg_namespace WHERE nspname !~ '^(public$|pg_)'
     UNION SELECT 4, classid, objid FROM pg_depend WHERE deptype = 'n'
       AND refclassid = 'pg_namespace'::regclass AND refobjid = to_regnamespace('public')
       AND classid <> 'pg_extension'::regclass
     UNION SELECT 4, tableoid, oid FROM pg_cast
     UNION SELECT 4, tableoid, oid FROM pg_foreign_server
     UNION SELECT 4, tableoid, oid FROM pg_foreign_data_wrapper
   ) AS found, pg_identify_object(classid, objid, 0)
   WHERE objid >= ${FIRST_USER_OID} AND NOT EXISTS (SELECT FROM pg_depend part
     WHERE (part.classid, part.objid, part.objsubid) = (found.classid, found.objid, 0)
     AND deptype IN ('e', 'i'))
   ORDER BY turn, objid`,
  "EXECUTE format('DROP %s IF EXISTS %s CASCADE', hit.kind, hit.identity)",
);

/** The `COMMIT` is pg_restore's last statement, so input that breaks off changes nothing. */
const BEGIN_AND_EMPTY = `${postgresClient.cancelOnExit!.before}
BEGIN;
${postgresClient.cancelOnExit!.after}
SET client_min_messages = error;
SET statement_timeout = 0;
SET lock_timeout = '30s';
${DROP_EVERYTHING};
SELECT count(lo_unlink(oid)) FROM pg_largeobject_metadata;
`;

/** A line of pg_restore's list. Only an extension's owner may comment on it. */
const EXTENSION_COMMENT = /^\d+; \d+ \d+ COMMENT - EXTENSION .*/gm;

const DEADLOCK_TRIES = 5;

export class PostgresBackups implements Backups {
  readonly backsUpUnderLock = true;
  readonly #driver: Driver;
  readonly #url: string;
  readonly #signal: AbortSignal | undefined;

  constructor(driver: Driver, url: string, { signal }: DriverOptions) {
    this.#driver = driver;
    this.#url = url;
    this.#signal = signal;
  }

  tryLock(): Promise<boolean> {
    if (!this.#driver.isPooled) return this.#driver.tryLock();
    const problem = "a pooler such as PgBouncer would hand the dump's empty search_path on to " +
      "the application; connect to the database itself";
    return Promise.reject(new MigrationError("unsupported", problem));
  }

  readContents(): Promise<Contents> {
    return contentsOf(this.#driver, SELECT_TABLES);
  }

  #pgRestore(file: string, ...flags: string[]): Program {
    const args = [...flags, "--file=-", "--", file];
    return { names: ["pg_restore"], args, signal: this.#signal, failsAs: "invalid-backup" };
  }

  backUp(file: string): Promise<void> {
    return replaceFile(file, async (draft) => {
      const dump = outputOf({
        ...connected("pg_dump", this.#url, ["--format=custom", "--no-subscriptions"]),
        signal: this.#signal,
        failsAs: "backup-failed",
      });
      await writeDumpFile(draft, dump, await this.readContents());
      await this.#checkFile(draft);
    });
  }

  async #checkFile(file: string): Promise<Contents> {
    const contents = await checkDumpFile(file, "Postgres");
    await textFrom(this.#pgRestore(file, "--list"));
    return contents;
  }

  async check(file: string): Promise<Contents> {
    const others = (await this.#driver.query(SELECT_OTHER_TENANTS)).flat();
    if (others.length === 0) return await this.#checkFile(file);
    const problem = "the connection names one schema, but a restore replaces the whole database, " +
      `with the schema ${others.join(" and ")}; if that is meant, connect without a schema`;
    throw new MigrationError("unsupported", problem);
  }

  async setAside(safetyCopy: string): Promise<"whole"> {
    await this.backUp(safetyCopy);
    return "whole";
  }

  async #load(file: string, list: string): Promise<void> {
    const flags = ["--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=on", "--set=VERBOSITY=terse"];
    const psql = { ...connected("psql", this.#url, flags), signal: this.#signal };
    for (let tries = 1;; tries++) {
      const sql = outputOf(this.#pgRestore(file, "--single-transaction", `--use-list=${list}`));
      try {
        return await feed({ ...psql, failsAs: "restore-failed" }, BEGIN_AND_EMPTY, sql);
      } catch (error) {
        // An application may lock its tables in another order than we drop them in.
        if (tries === DEADLOCK_TRIES || !reasonOf(error).includes("deadlock")) throw error;
      }
    }
  }

  async restore(file: string): Promise<void> {
    const list = Deno.makeTempFileSync();
    try {
      const entries = await textFrom(this.#pgRestore(file, "--list"));
      Deno.writeTextFileSync(list, entries.replace(EXTENSION_COMMENT, ""));
      await this.#load(file, list);
    } catch (cause) {
      if (!(cause instanceof MigrationError)) throw cause;
      throw new MigrationError(cause.code, `${cause.message}; nothing was changed`, { cause });
    } finally {
      Deno.removeSync(list);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#driver[Symbol.asyncDispose]();
  }
}
