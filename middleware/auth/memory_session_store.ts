import { maxSessionsOf, type SessionStore, type StoredSession } from "./session_store.ts";

const SWEEP_INTERVAL_MS = 60_000;

/**
 * Keeps sessions in this process, so a restart signs everybody out. It holds at most `maxSessions`
 * (100,000 by default) of users, and as many of visitors, who thus cannot push a user out. Beyond
 * that, the oldest goes.
 *
 * @example
 * ```ts
 * import { memorySessionStore, sessions } from "@smallops/kit/middleware";
 *
 * export const withSession = sessions({ store: memorySessionStore() });
 * ```
 */
export function memorySessionStore(options: { maxSessions?: number } = {}): SessionStore {
  const maxSessions = maxSessionsOf(options);
  const ofUsers = new Map<string, StoredSession>();
  const ofVisitors = new Map<string, StoredSession>();
  // A new iterator would walk past the gap of every entry that was deleted before.
  const oldestKeys = new Map<Map<string, StoredSession>, Iterator<string>>();
  let sweptAt = Date.now();

  const get = (key: string): StoredSession | undefined => ofUsers.get(key) ?? ofVisitors.get(key);

  function deleteWhere(test: (session: StoredSession) => boolean): void {
    for (const sessions of [ofUsers, ofVisitors]) {
      for (const [key, session] of sessions) if (test(session)) sessions.delete(key);
    }
  }

  function deleteOldest(sessions: Map<string, StoredSession>): void {
    if (!oldestKeys.has(sessions)) oldestKeys.set(sessions, sessions.keys());
    sessions.delete(oldestKeys.get(sessions)!.next().value);
  }

  return {
    get,
    create(key, session): void {
      const now = Date.now();
      if (now - sweptAt >= SWEEP_INTERVAL_MS) {
        sweptAt = now;
        oldestKeys.clear(); // One that rests keeps the map's outgrown tables in memory.
        deleteWhere(({ expiresAt }) => expiresAt <= now);
      }
      const sessions = session.userName === null ? ofVisitors : ofUsers;
      if (sessions.size >= maxSessions) deleteOldest(sessions);
      sessions.set(key, { ...session });
    },
    update(key, changes): void {
      const session = get(key);
      if (session) Object.assign(session, changes);
    },
    delete(key): void {
      ofUsers.delete(key);
      ofVisitors.delete(key);
    },
    deleteByUser: (name) => deleteWhere(({ userName }) => userName === name),
  };
}
