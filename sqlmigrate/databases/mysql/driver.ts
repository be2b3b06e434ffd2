import { reasonOf } from "../../../internal/message.ts";
import { MigrationError } from "../../error.ts";
import { STATE_TABLE } from "../../sql/dialect.ts";
import type { Statement } from "../../sql/split.ts";
import {
  alreadyInTransaction,
  type Driver,
  type DriverOptions,
  type FailureKind,
  isFromFile,
  looksBack,
  type OnWarning,
  type SessionReset,
  type Sql,
  StatementError,
  textOf,
} from "../common/driver.ts";
import { Watch } from "../common/watch.ts";
import { RESTORE_MARK } from "./client.ts";
import { connectAgain, connectToMysql, type MysqlSource } from "./connect.ts";
import { mysql } from "./dialect.ts";
import { dumpSchema } from "./schema.ts";
import { NAMES, tidyAfter, variablesSetBy } from "./session_state.ts";
import { connectionConfigs, noDatabase } from "./url.ts";
import { describeConnections, findBlockers, type Query } from "./watch.ts";

/** Locks belong to the whole server, and their names are short. */
const LOCK_NAME = "CONCAT('sql-migrate:', LEFT(SHA2(DATABASE(), 256), 40))";
/** mysql2's number for the encoding in which it sends a statement. */
const UTF8MB4 = 45;
const STATUS = { inTransaction: 1, autocommit: 2 };
const KINDS: Partial<Record<number, FailureKind>> = { 1205: "lock-timeout", 1317: "cancelled" };
/** For a table's lock, and for a row's. Both count whole seconds. */
const LOCK_TIMEOUTS = ["lock_wait_timeout", "innodb_lock_wait_timeout"];

export function identifier(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}

async function send(connection: MysqlSource, sql: Sql): Promise<unknown> {
  try {
    const plain = { rowsAsArray: true, nestTables: false, namedPlaceholders: false };
    return (await connection.query({ sql: textOf(sql), ...plain }))[0];
  } catch (cause) {
    const { fatal, sqlState, errno = 0 } = cause as {
      fatal?: boolean;
      sqlState?: string;
      errno?: number;
    };
    const words = reasonOf(cause);
    const linesIn = Number(/^You have an error .* at line (\d+)$/.exec(words)?.[1] ?? 1) - 1;
    const kind = fatal || !sqlState ? "connection-lost" : KINDS[errno];
    throw new StatementError(words, { cause, sql, linesIn, kind });
  }
}

class MysqlDriver implements Driver {
  readonly dialect = mysql;
  readonly dumpSchema = dumpSchema;
  readonly #connection: MysqlSource;
  readonly #cleanup: AsyncDisposableStack;
  readonly #options: DriverOptions;
  readonly #watch: Watch;
  #database = "";
  #id = 0;
  #observer: Promise<MysqlSource> | undefined;
  /** The statements whose counts the next one reads, so that nothing may be asked in between. */
  #counted = new Set<Statement>();

  constructor(connection: MysqlSource, cleanup: AsyncDisposableStack, options: DriverOptions) {
    this.#connection = connection;
    this.#cleanup = cleanup;
    this.#options = options;
    this.#watch = cleanup.use(
      new Watch({
        cancel: async () => void await this.#observe(`KILL QUERY ${this.#id}`),
        findBlockers: () => findBlockers(this.#observe, this.#id),
      }, options),
    );
  }

  static async start(
    connection: MysqlSource,
    cleanup: AsyncDisposableStack,
    options: DriverOptions,
  ): Promise<Driver> {
    const driver = new MysqlDriver(connection, cleanup, options);
    try {
      await driver.#setUp();
    } catch (error) {
      await cleanup.disposeAsync();
      throw error;
    }
    return driver;
  }

  async #setUp(): Promise<void> {
    // Not `#send`: a connection that has yet to log in would do so with our encoding.
    const { serverStatus } = await send(this.#connection, "DO 0") as { serverStatus: number };
    const { config, config: { charsetNumber } } = this.#connection;
    this.#cleanup.defer(() => void (config.charsetNumber = charsetNumber));
    if (serverStatus & STATUS.inTransaction) throw alreadyInTransaction();
    if (!(serverStatus & STATUS.autocommit)) {
      await this.#send("SET autocommit = 1");
      this.#finallySend("SET autocommit = 0");
    }
    const [names] = await this.query(`SELECT ${NAMES.map((name) => `@@${name}`)}`) as [unknown[]];
    if (names.some((name) => !String(name).startsWith("utf8mb4"))) {
      await this.#send("SET NAMES utf8mb4");
      const was = NAMES.map((name, at) => `${name} = ${this.#connection.escape(names[at])}`);
      this.#finallySend(`SET ${was}`);
    }
    const [[database, id]] = await this.query("SELECT DATABASE(), CONNECTION_ID()") as [unknown[]];
    if (database === null) noDatabase();
    this.#database = identifier(String(database));
    this.#id = Number(id);

    const { lockTimeoutMs } = this.#options;
    if (lockTimeoutMs === undefined) return;
    for (const name of LOCK_TIMEOUTS) {
      this.#finallySend(`SET ${name} = ${await this.#value(`@@${name}`)}`);
      await this.#send(`SET ${name} = ${Math.ceil(lockTimeoutMs / 1000)}`);
    }
  }

  readonly #observe: Query = async (sql) => {
    this.#observer ??= connectAgain(this.#connection, this.#cleanup);
    return await send(await this.#observer, sql) as unknown[][];
  };

  #send(sql: Sql): Promise<unknown> {
    // After a `SET NAMES`, mysql2 would convert the text, and write ? for what does not fit.
    this.#connection.config.charsetNumber = UTF8MB4;
    return this.#watch.run([sql], () => send(this.#connection, sql));
  }

  #finallySend(sql: string): void {
    this.#cleanup.defer(() => this.execute([sql]).catch(() => {}));
  }

  async #value(expression: string): Promise<unknown> {
    return (await this.query(`SELECT ${expression}`))[0]![0];
  }

  async tryLock(): Promise<boolean> {
    const isHeld = Number(await this.#value(`GET_LOCK(${LOCK_NAME}, 0)`)) === 1;
    if (isHeld) this.#finallySend(`DO RELEASE_LOCK(${LOCK_NAME})`);
    return isHeld;
  }

  async findLockHolder(): Promise<string | undefined> {
    const query: Query = (sql) => this.query(sql);
    return (await describeConnections(query, [`SELECT IS_USED_LOCK(${LOCK_NAME})`]))[0];
  }

  async findTables(): Promise<{ prefix: string; names: string[] }> {
    const rows = await this.query(
      `SELECT table_name FROM information_schema.tables
       WHERE table_schema = DATABASE()
       AND table_name IN ('_migrations', '${STATE_TABLE}', '${RESTORE_MARK}')`,
    );
    const names = rows.flat().map(String);
    if (names.includes(RESTORE_MARK)) {
      const problem =
        "a restore of this database has not finished; if it was stopped, run it again";
      throw new MigrationError("unfinished", problem);
    }
    return { prefix: `${this.#database}.`, names };
  }

  query(sql: string): Promise<unknown[][]> {
    return this.#send(sql) as Promise<unknown[][]>;
  }

  async execute(batch: readonly Sql[], onWarning?: OnWarning): Promise<void> {
    for (const sql of batch) {
      const { warningStatus: count } = await this.#send(sql) as { warningStatus?: number };
      if (!count || !onWarning || !isFromFile(sql)) continue;
      if (this.#counted.has(sql)) onWarning(`the server gave ${count} warning(s)`, sql);
      else {
        for (const [level, , words] of await this.query("SHOW WARNINGS")) {
          onWarning(`${String(level).toLowerCase()}: ${reasonOf(words)}`, sql);
        }
      }
    }
  }

  canRun({ outline, isCommand }: Statement): boolean {
    return isCommand ? outline.startsWith("DELIMITER") : !/^LOAD \w+ (\w+ )?LOCAL\b/.test(outline);
  }

  async canRollBack(): Promise<boolean> {
    const lasting = await this.query(
      `SELECT 1 FROM information_schema.tables JOIN information_schema.engines USING (engine)
       WHERE table_schema = DATABASE() AND transactions <> 'YES' LIMIT 1`,
    );
    return lasting.length === 0;
  }

  rollBack(): Promise<void> {
    return this.execute(["ROLLBACK"]);
  }

  async prepareSession(statements: readonly Statement[]): Promise<SessionReset> {
    this.#counted = new Set(
      statements.filter((_, at) => at + 1 < statements.length && looksBack(statements[at + 1]!)),
    );
    const beforeRecord = [...new Set(statements.flatMap(tidyAfter))];
    if (statements.some(({ outline }) => /^USE\b/.test(outline))) {
      beforeRecord.push(`USE ${this.#database}`);
    }
    for (const variable of new Set(statements.flatMap(variablesSetBy))) {
      // One that cannot be read is not the session's, and the file's own statement will say so.
      const value = await this.#value(variable).catch(() => undefined);
      if (value === undefined) continue;
      const isNumber = variable.startsWith("@@") && /^\d+(\.\d+)?$/.test(String(value));
      const literal = isNumber ? value : this.#connection.escape(value);
      // Giving the clock its old value would stop it.
      beforeRecord.push(`SET ${variable} = ${/\.TIMESTAMP$/.test(variable) ? "DEFAULT" : literal}`);
    }
    return { beforeFile: [], beforeRecord };
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#cleanup.disposeAsync();
  }
}

export async function borrowMysql(source: MysqlSource, options: DriverOptions): Promise<Driver> {
  const promised = source.promise?.() ?? source;
  const cleanup = new AsyncDisposableStack();
  const connection = promised.getConnection
    ? cleanup.adopt(await promised.getConnection(), (own) => own.release())
    : promised;
  return await MysqlDriver.start(connection, cleanup, options);
}

export async function openMysql(url: string, options: DriverOptions): Promise<Driver> {
  await using cleanup = new AsyncDisposableStack();
  const connection = await connectToMysql(connectionConfigs(url), cleanup);
  await send(connection, "SET NAMES utf8mb4");
  return await MysqlDriver.start(connection, cleanup.move(), options);
}
