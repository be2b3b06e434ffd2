import { reasonOf } from "../../../internal/message.ts";
import { STATE_TABLE } from "../../sql/dialect.ts";
import { mysql } from "./dialect.ts";
import type { Statement } from "../../sql/split.ts";
import {
  alreadyInTransaction,
  type Driver,
  type SessionReset,
  type Sql,
  StatementError,
  textOf,
} from "../common/driver.ts";
import { connectionConfigs, noDatabase } from "./url.ts";

/** What we use of a connection or a pool of `mysql2`, with callbacks or with promises. */
export interface MysqlSource {
  promise?(): MysqlSource;
  getConnection?(): Promise<MysqlSource & { release(): void }>;
  query(options: object): Promise<[unknown, unknown]>;
  escape(value: unknown): string;
}

/** Locks belong to the whole server, and their names are short. */
const LOCK_NAME = "CONCAT('sql-migrate:', LEFT(SHA2(DATABASE(), 256), 40))";
const STATUS = { inTransaction: 1, autocommit: 2 };
const NAMES = ["character_set_client", "character_set_results", "collation_connection"];

function identifier(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}

/** The session and user variables that a statement may assign. */
function variablesSetBy({ outline }: Statement): string[] {
  const user = outline.match(/(?<!@)@\w+(?= ?:?=)|(?<=\bINTO )@\w+/g) ?? [];
  if (!outline.startsWith("SET ")) return user;
  const assigned = outline.matchAll(/(?:^SET|,) ?(?:@@)?(?:(?:SESSION|LOCAL)[ .])?(\w+) ?:?=/g);
  const system = [...assigned].map(([, name]) => name!);
  if (/\b(NAMES|CHARACTER SET|CHARSET)\b/.test(outline)) system.push(...NAMES);
  return [...user, ...system.map((name) => `@@SESSION.${name}`)];
}

/** What removes the temporary table or the table locks that a statement leaves behind. */
function tidyAfter({ outline, text }: Statement): string[] {
  if (/^LOCK TABLES?\b/.test(outline)) return ["UNLOCK TABLES"];
  if (!/^CREATE (OR REPLACE )?TEMPORARY TABLE\b/.test(outline)) return [];
  const name = /\bTABLE\s+(?:IF\s+NOT\s+EXISTS\s+)?((?:`[^`]*`|[\w$.])+)/i.exec(text)?.[1];
  return name ? [`DROP TEMPORARY TABLE IF EXISTS ${name}`] : [];
}

class MysqlDriver implements Driver {
  readonly dialect = mysql;
  // An ASCII id can be compared with `_migrations.id`, whatever that one's collation.
  readonly stateTable = {
    idType: "CHAR(8) CHARACTER SET ascii",
    options: " ENGINE = InnoDB CHARACTER SET utf8mb4",
  };
  readonly #connection: MysqlSource;
  readonly #cleanup: AsyncDisposableStack;
  #database = "";

  constructor(connection: MysqlSource, cleanup: AsyncDisposableStack) {
    this.#connection = connection;
    this.#cleanup = cleanup;
  }

  static async start(connection: MysqlSource, cleanup: AsyncDisposableStack): Promise<Driver> {
    const driver = new MysqlDriver(connection, cleanup);
    try {
      await driver.#prepareSession();
    } catch (error) {
      await cleanup.disposeAsync();
      throw error;
    }
    return driver;
  }

  async #prepareSession(): Promise<void> {
    const { serverStatus } = await this.#send("DO 0") as { serverStatus: number };
    if (serverStatus & STATUS.inTransaction) throw alreadyInTransaction();
    if (!(serverStatus & STATUS.autocommit)) {
      await this.#send("SET autocommit = 1");
      this.#finallySend("SET autocommit = 0");
    }
    const database = await this.#value("DATABASE()");
    if (database === null) throw noDatabase();
    this.#database = identifier(String(database));
  }

  async #send(sql: Sql): Promise<unknown> {
    try {
      const plain = { rowsAsArray: true, nestTables: false, namedPlaceholders: false };
      return (await this.#connection.query({ sql: textOf(sql), ...plain }))[0];
    } catch (cause) {
      const { fatal, sqlState } = cause as { fatal?: boolean; sqlState?: string };
      const words = reasonOf(cause);
      const linesIn = Number(/^You have an error .* at line (\d+)$/.exec(words)?.[1] ?? 1) - 1;
      const remedy = fatal || !sqlState ? "reconnect" : undefined;
      throw new StatementError(words, { cause, sql, linesIn, remedy });
    }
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

  async findTables(): Promise<{ prefix: string; names: string[] }> {
    const rows = await this.query(
      `SELECT table_name FROM information_schema.tables
       WHERE table_schema = DATABASE() AND table_name IN ('_migrations', '${STATE_TABLE}')`,
    );
    return { prefix: `${this.#database}.`, names: rows.flat().map(String) };
  }

  query(sql: string): Promise<unknown[][]> {
    return this.#send(sql) as Promise<unknown[][]>;
  }

  async execute(batch: readonly Sql[]): Promise<void> {
    for (const sql of batch) await this.#send(sql);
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

  async isolate(statements: readonly Statement[]): Promise<SessionReset> {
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
    return { beforeRecord };
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#cleanup.disposeAsync();
  }
}

export async function borrowMysql(source: MysqlSource): Promise<Driver> {
  const promised = source.promise?.() ?? source;
  const cleanup = new AsyncDisposableStack();
  const connection = promised.getConnection
    ? cleanup.adopt(await promised.getConnection(), (own) => own.release())
    : promised;
  return await MysqlDriver.start(connection, cleanup);
}

export async function openMysql(url: string): Promise<Driver> {
  const [first, plain] = connectionConfigs(url);
  const { default: { createConnection } } = await import("mysql2/promise");
  const connection = await createConnection(first!).catch((error) => {
    if (plain && /^HANDSHAKE_(NO_SSL_SUPPORT|SSL_ERROR)$/.test(error.code)) {
      return createConnection(plain);
    }
    throw error;
  });
  const cleanup = new AsyncDisposableStack();
  cleanup.defer(() => connection.end().catch(() => {}));
  await connection.query("SET NAMES utf8mb4");
  return await MysqlDriver.start(connection as unknown as MysqlSource, cleanup);
}
