/**
 * A session as a {@linkcode SessionStore} keeps it. Times are in milliseconds since 1970.
 *
 * @example
 * ```ts
 * import type { StoredSession } from "@smallops/kit/middleware";
 *
 * export const secondsLeft = ({ expiresAt }: StoredSession): number =>
 *   Math.ceil((expiresAt - Date.now()) / 1000);
 * ```
 */
export interface StoredSession {
  /** The name of the user who is signed in, if any. */
  userName: string | null;
  /** The user and the session's values, as JSON. */
  data: string;
  /** When the session began, or was renewed by a sign-in. */
  createdAt: number;
  /** When it ends unless it is used again. From then on, the store may drop it. */
  expiresAt: number;
}

/**
 * Where {@linkcode sessions} keeps its sessions. A key is a hash of the cookie's id, so a copy of
 * the store signs nobody in. Each method may return a promise.
 *
 * @example
 * ```ts
 * import { type Handler, memorySessionStore, redirect } from "@smallops/kit/middleware";
 * import type { SessionStore, User } from "@smallops/kit/middleware";
 *
 * const store: SessionStore = memorySessionStore();
 *
 * export const signOutEverywhere: Handler<{ user: User }> = async (_request, { user }) => {
 *   await store.deleteByUser(user.name);
 *   return redirect("/");
 * };
 * ```
 */
export interface SessionStore {
  /** The session with this key. It may have expired. */
  get(key: string): StoredSession | undefined | Promise<StoredSession | undefined>;
  /** Adds a session with a new key. */
  create(key: string, session: StoredSession): void | Promise<void>;
  /** Changes a session only if it is still there, so that a slow request undoes no sign-out. */
  update(key: string, changes: { data?: string; expiresAt?: number }): void | Promise<void>;
  /** Ends a session. */
  delete(key: string): void | Promise<void>;
  /** Ends all of a user's sessions, as after a change of password or of roles. */
  deleteByUser(userName: string): void | Promise<void>;
}

/** How many sessions a store holds of users, and also of visitors. */
export function maxSessionsOf({ maxSessions = 100_000 }: { maxSessions?: number }): number {
  if (maxSessions >= 1) return Math.floor(maxSessions);
  throw new RangeError(`maxSessions is 1 or more, not ${maxSessions}`);
}
