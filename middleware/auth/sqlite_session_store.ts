import { maxSessionsOf, type SessionStore, type StoredSession } from "./session_store.ts";

/**
 * The part of `node:sqlite`'s `DatabaseSync` that the store uses.
 * @internal
 */
export interface SqliteDatabase {
  /** Runs statements. */
  exec(sql: string): unknown;
  /** Compiles one statement. */
  prepare(sql: string): {
    get(...values: (string | number | null)[]): unknown;
    run(...values: (string | number | null)[]): unknown;
    setReturnArrays?(enabled: boolean): unknown;
  };
}

const SCHEMA = `
  CREATE TABLE IF NOT EXISTS _sessions (
    key TEXT PRIMARY KEY,
    user_name TEXT,
    data TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
  ) WITHOUT ROWID;
  CREATE INDEX IF NOT EXISTS _sessions_by_expiry ON _sessions (expires_at);
  CREATE INDEX IF NOT EXISTS _sessions_by_user ON _sessions (user_name);
  CREATE INDEX IF NOT EXISTS _sessions_by_kind ON _sessions (user_name IS NULL, expires_at);`;

/**
 * Keeps sessions in an open SQLite database, in a table `_sessions` that it creates. They outlast a
 * restart, and several processes can share them. Expired ones are deleted as new ones are made.
 * It holds at most `maxSessions` (100,000 by default) of users, and as many of visitors. Beyond
 * that, the hundredth of them that would end first goes.
 *
 * @example
 * ```ts
 * import { sessions, sqliteSessionStore } from "@smallops/kit/middleware";
 * import { DatabaseSync } from "node:sqlite";
 *
 * // With a timeout, a write waits while another process is writing.
 * const database = new DatabaseSync(":memory:", { timeout: 5000 }); // Or "site.db".
 * export const withSession = sessions({ store: sqliteSessionStore(database) });
 * ```
 */
export function sqliteSessionStore(
  database: SqliteDatabase,
  options: { maxSessions?: number } = {},
): SessionStore {
  if (typeof database?.prepare !== "function") {
    throw new TypeError('sqliteSessionStore() takes an open database: new DatabaseSync("site.db")');
  }
  const maxSessions = maxSessionsOf(options);
  database.exec(SCHEMA);
  const select = database.prepare(
    "SELECT user_name, data, created_at, expires_at FROM _sessions WHERE key = ?",
  );
  // A row with named columns takes twice as long to fetch.
  select.setReturnArrays?.(true);
  const insert = database.prepare("INSERT INTO _sessions VALUES (?, ?, ?, ?, ?)");
  const update = database.prepare(
    `UPDATE _sessions SET data = coalesce(?, data), expires_at = coalesce(?, expires_at)
     WHERE key = ?`,
  );
  const deleteOne = database.prepare("DELETE FROM _sessions WHERE key = ?");
  const deleteOfUser = database.prepare("DELETE FROM _sessions WHERE user_name = ?");
  const deleteExpired = database.prepare("DELETE FROM _sessions WHERE expires_at <= ?");
  const keepLatest = database.prepare(
    `DELETE FROM _sessions WHERE key IN (
       SELECT key FROM _sessions WHERE (user_name IS NULL) = ?
       ORDER BY expires_at DESC LIMIT -1 OFFSET ?)`,
  );

  /** How many more sessions are known to fit. Counting the rows for each would be slow. */
  const room = { users: 0, visitors: 0 };
  function makeRoom(kind: keyof typeof room): void {
    if (room[kind] === 0 && maxSessions < Infinity) {
      const batch = Math.ceil(maxSessions / 100);
      keepLatest.run(Number(kind === "visitors"), maxSessions - batch);
      room[kind] = batch;
    }
    room[kind]--;
  }

  return {
    get(key): StoredSession | undefined {
      const row = select.get(key);
      if (!row) return undefined;
      const [userName, data, createdAt, expiresAt] = Array.isArray(row) ? row : Object.values(row);
      return { userName, data, createdAt, expiresAt };
    },
    create(key, { userName, data, createdAt, expiresAt }): void {
      deleteExpired.run(Date.now());
      makeRoom(userName === null ? "visitors" : "users");
      insert.run(key, userName, data, createdAt, expiresAt);
    },
    update: (key, { data, expiresAt }) => void update.run(data ?? null, expiresAt ?? null, key),
    delete: (key) => void deleteOne.run(key),
    deleteByUser: (userName) => void deleteOfUser.run(userName),
  };
}
