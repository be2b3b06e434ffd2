import { MigrationError } from "../../error.ts";
import { STATE_TABLE } from "../../sql/dialect.ts";
import { findHistoryLine } from "../../sql/history_line.ts";
import type { Statement } from "../../sql/split.ts";
import {
  alreadyInTransaction,
  type Driver,
  type DriverOptions,
  isFromFile,
  type OnWarning,
  type SessionReset,
  type Sql,
  textOf,
} from "../common/driver.ts";
import { Watch } from "../common/watch.ts";
import { type PgClient, roundTrips, rowsOf, send } from "./batch.ts";
import { connectToPostgres } from "./connect.ts";
import { IS_NEW_SCHEMA, postgres, setsDefaults } from "./dialect.ts";
import { dumpSchema } from "./schema.ts";
import { readPostgresUrl } from "./url.ts";
import { cancelStatement, connectAgain, describeSessions } from "./watch.ts";

/** What we use of `pg.Pool`. */
export interface PgPool {
  options: { max: number };
  connect(): Promise<PgClient & { release(): void }>;
}

/** Gives one more connection, and leaves its release to `cleanup`. */
type Open = (cleanup: AsyncDisposableStack) => Promise<PgClient>;

/** "sqlmigra" in ASCII. Every release has to use the same key. */
const LOCK_KEY = "8318549203905639009";
const POOLER_TIMEOUT_MS = 15_000;
/** psql commands that only guard the client, or change what it prints. */
const COSMETIC =
  /^\\((un)?restrict|q?echo|warn|timing|pset|x|set (ON_ERROR_STOP(?! +(off|0|false))|ECHO|QUIET|VERBOSITY))\b/i;
const RESET_SESSION = [
  "RESET SESSION AUTHORIZATION",
  "RESET ROLE",
  "RESET ALL",
  "CLOSE ALL",
  "DISCARD TEMP",
  "DEALLOCATE ALL",
];

const FIND_TABLES = `
SELECT quote_ident(nspname), relname FROM pg_namespace n
LEFT JOIN pg_class ON relnamespace = n.oid AND relname IN ('_migrations', '${STATE_TABLE}')
WHERE n.oid = coalesce(
  (SELECT relnamespace FROM pg_class WHERE oid = to_regclass('_migrations') AND NOT (${IS_NEW_SCHEMA})),
  (SELECT oid FROM pg_namespace WHERE nspname = current_schema))`;

/** Whether a statement is a history line, or makes a lasting, empty table or an index. */
function leavesSessionAlone({ outline, text }: Statement): boolean {
  if (outline === "INSERT") return findHistoryLine(text, "up") === 0;
  return /^CREATE (TABLE(?!.*\b(AS|PG_TEMP)\b)|(UNIQUE )?INDEX)\b/.test(outline);
}

/** SQL that undoes a file's settings, and keeps those that the application had made. */
async function resetKeeping(client: PgClient): Promise<string[]> {
  const [[settings, role, user, hasTemporary]] = await rowsOf(
    client,
    `SELECT coalesce(json_object_agg(name, current_setting(name)), '{}'), current_setting('role'),
       session_user, pg_my_temp_schema() <> 0 FROM pg_settings WHERE source = 'session'`,
  ) as [[string, string, string, string]];
  const saved = `${postgres.literal(settings)}::json`;
  return [
    `SELECT set_config('session_authorization', name, false)
     FROM (SELECT ${postgres.literal(user)}::text AS name) AS was WHERE name <> session_user`,
    `SELECT set_config('role', ${postgres.literal(role)}, false)`,
    // A null value resets. The transaction's own settings end with it.
    `SELECT set_config(name, ${saved} ->> name, false) FROM pg_settings
     WHERE (source = 'session' OR ${saved} ->> name IS NOT NULL) AND name NOT LIKE 'transaction%'`,
    ...hasTemporary === "t" ? [] : ["DISCARD TEMP"],
  ];
}

class PostgresDriver implements Driver {
  readonly dialect = postgres;
  readonly dumpSchema = dumpSchema;
  readonly isPooled: boolean;
  readonly #cleanup: AsyncDisposableStack;
  readonly #open: Open | undefined;
  readonly #reset: string[];
  readonly #isOurs: boolean;
  readonly #options: DriverOptions;
  readonly #watch: Watch;
  #client: PgClient;
  #observer: Promise<PgClient> | undefined;
  #lockHolder: PgClient | undefined;
  #hasStaleDefaults = false;

  constructor(
    client: PgClient,
    cleanup: AsyncDisposableStack,
    session: { open: Open | undefined; reset: string[]; isOurs: boolean; isPooled: boolean },
    options: DriverOptions,
  ) {
    this.#options = options;
    this.#client = client;
    this.#cleanup = cleanup;
    this.#open = session.open;
    this.#reset = session.reset;
    this.#isOurs = session.isOurs;
    this.isPooled = session.isPooled;
    this.#watch = cleanup.use(
      new Watch(
        {
          cancel: () => cancelStatement(this.#client),
          findBlockers: (batch) => this.#findBlockers(batch),
        },
        { ...options, enforcesTimeout: session.isPooled && options.lockTimeoutMs !== undefined },
      ),
    );
  }

  async tryLock(): Promise<boolean> {
    if (this.isPooled) return await this.#tryLockThroughPooler();
    const client = this.#client;
    const [row] = await rowsOf(client, `SELECT pg_try_advisory_lock(${LOCK_KEY})`);
    if (row![0] !== "t") return false;
    this.#cleanup.defer(() =>
      send(client, [`SELECT pg_advisory_unlock(${LOCK_KEY})`]).catch(() => {})
    );
    return true;
  }

  /**
   * A pooler may hand a session's lock on to strangers. So a second connection holds a transaction's
   * lock instead. That transaction keeps no snapshot, and so never holds up a concurrent index.
   */
  async #tryLockThroughPooler(): Promise<boolean> {
    const refusal = "behind a pooler such as PgBouncer, the lock needs a second connection";
    if (!this.#open) {
      throw new MigrationError("unsupported", `${refusal}; pass a URL, or a Pool of two or more`);
    }
    const holder = this.#lockHolder ??= await this.#open(this.#cleanup);
    const [row] = await rowsOf(
      holder,
      "BEGIN ISOLATION LEVEL READ COMMITTED",
      `SELECT pg_try_advisory_xact_lock(${LOCK_KEY}), count(set_config(name, '0', true))
       FROM pg_settings WHERE name IN ('idle_in_transaction_session_timeout', 'transaction_timeout')`,
    );
    const release = (): Promise<void> => send(holder, ["ROLLBACK"]).catch(() => {});
    if (row![0] !== "t") return await release().then(() => false);
    this.#cleanup.defer(release);

    const { promise: timeout, reject } = Promise.withResolvers();
    const timer = setTimeout(() => {
      reject(new MigrationError("unsupported", `${refusal}; raise its pool size, or bypass it`));
    }, POOLER_TIMEOUT_MS);
    await Promise.race([this.query("SELECT 1"), timeout]).finally(() => clearTimeout(timer));
    return true;
  }

  async findLockHolder(): Promise<string | undefined> {
    const [holder] = await describeSessions(
      this.#client,
      `SELECT pid FROM pg_locks JOIN pg_database d ON d.oid = database
       WHERE locktype = 'advisory' AND granted AND datname = current_database()
       AND (classid::bigint << 32 | objid::bigint) = ${LOCK_KEY}`,
    );
    return holder;
  }

  async findTables(): Promise<{ prefix: string; names: string[] }> {
    const rows = await this.query(FIND_TABLES);
    return { prefix: rows[0] ? `${rows[0][0]}.` : "", names: rows.map(([, name]) => `${name}`) };
  }

  async #findBlockers(batch: readonly Sql[]): Promise<string[]> {
    // A pooler hides which process runs our statements, so that is found by their text.
    const start = postgres.literal(
      textOf(batch.find(isFromFile) ?? batch[0]!).slice(0, 100).toWellFormed(),
    );
    const isOurSession = this.isPooled
      ? `datname = current_database() AND usename = session_user AND pid <> pg_backend_pid()
         AND strpos(query, ${start}) > 0`
      : `pid = ${this.#client.processID}`;
    this.#observer ??= this.#isOurs
      ? this.#open!(this.#cleanup)
      : connectAgain(this.#client, this.#cleanup);
    return await describeSessions(
      await this.#observer,
      `SELECT unnest(pg_blocking_pids(pid)) FROM pg_stat_activity
       WHERE wait_event_type = 'Lock' AND ${isOurSession}`,
    );
  }

  async query(sql: string): Promise<unknown[][]> {
    return await this.#watch.run([sql], () => rowsOf(this.#client, sql));
  }

  async execute(batch: readonly Sql[], onWarning?: OnWarning): Promise<void> {
    for (const part of roundTrips(batch)) {
      await this.#watch.run(part, () => send(this.#client, part, { onWarning }));
    }
  }

  canRun({ text, isCommand }: Statement): boolean {
    return !isCommand || COSMETIC.test(text);
  }

  canRollBack(): Promise<boolean> {
    return Promise.resolve(true);
  }

  rollBack(): Promise<void> {
    return this.execute(["ROLLBACK"]);
  }

  async prepareSession(
    statements: readonly Statement[],
    inTransaction: boolean,
  ): Promise<SessionReset> {
    if (this.#hasStaleDefaults && this.#open) this.#client = await this.#open(this.#cleanup);
    this.#hasStaleDefaults = this.#isOurs &&
      statements.some(setsDefaults);
    const { lockTimeoutMs } = this.#options;
    // Outside a transaction, a pooler would hand the setting to strangers. The watch stands in.
    const setsTimeout = lockTimeoutMs !== undefined && (inTransaction || !this.isPooled);
    const isResetNeeded = setsTimeout || !statements.every(leavesSessionAlone);
    const scope = inTransaction ? "LOCAL" : "SESSION";
    return {
      beforeFile: setsTimeout ? [`SET ${scope} lock_timeout = ${Math.ceil(lockTimeoutMs)}`] : [],
      beforeRecord: isResetNeeded ? this.#reset : [],
    };
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#cleanup.disposeAsync();
  }
}

/** `pg` reports a lost connection twice: to the query, which is enough, and as a fatal event. */
function ignoreErrorEvents(client: PgClient, cleanup: AsyncDisposableStack): void {
  const ignore = (): void => {};
  client.on("error", ignore);
  cleanup.defer(() => void client.off("error", ignore));
}

async function start(
  open: Open,
  { isOurs, hasMore }: { isOurs: boolean; hasMore: boolean },
  options: DriverOptions,
): Promise<Driver> {
  await using cleanup = new AsyncDisposableStack();
  const client = await open(cleanup);
  const [[pid, isIdle]] = await rowsOf(
    client,
    "SELECT pg_backend_pid(), now() = statement_timestamp()",
  ) as [[string, string]];
  if (!isOurs && isIdle !== "t") throw alreadyInTransaction();
  const reset = isOurs ? RESET_SESSION : await resetKeeping(client);
  // A pooler makes up the id that it gives at start-up.
  const isPooled = Number(pid) !== client.processID;
  const session = { open: hasMore ? open : undefined, reset, isOurs, isPooled };
  return new PostgresDriver(client, cleanup.move(), session, options);
}

export function borrowPostgres(source: PgClient | PgPool, options: DriverOptions): Promise<Driver> {
  const isPool = !("processID" in source);
  if (!isPool && source.processID === null) {
    throw new MigrationError(
      "invalid-option",
      "the pg Client is not connected; call connect first",
    );
  }
  async function open(cleanup: AsyncDisposableStack): Promise<PgClient> {
    const client = isPool ? cleanup.adopt(await source.connect(), (own) => own.release()) : source;
    ignoreErrorEvents(client, cleanup);
    return client;
  }
  return start(open, { isOurs: false, hasMore: isPool && source.options.max > 1 }, options);
}

export function openPostgres(url: string, options: DriverOptions): Promise<Driver> {
  const read = readPostgresUrl(url);
  return start(
    (cleanup) => connectToPostgres(read, cleanup),
    { isOurs: true, hasMore: true },
    options,
  );
}
