import { withHeaders } from "../responses/around.ts";
import { extendContext, originOf } from "../context.ts";
import type { Context, Handler, Middleware } from "../types.ts";
import type { User } from "./authenticate.ts";
import { RequestSession, type Session } from "./session.ts";
import { newSessionId, SessionCookie } from "./session_cookie.ts";
import type { SessionStore } from "./session_store.ts";

/**
 * Where {@linkcode sessions} are kept, and for how long.
 *
 * @example
 * ```ts
 * import { memorySessionStore, type SessionOptions } from "@smallops/kit/middleware";
 *
 * export const strict: SessionOptions = {
 *   store: memorySessionStore(),
 *   idleTimeoutMs: 15 * 60_000,
 *   maxAgeMs: 8 * 3_600_000,
 * };
 * ```
 */
export interface SessionOptions {
  /** {@linkcode sqliteSessionStore}, {@linkcode memorySessionStore} or one of your own. */
  store: SessionStore;
  /** A session ends when it has not been used for this long: 7 days by default. */
  idleTimeoutMs?: number;
  /** It ends this long after the sign-in, however much it is used: 30 days by default. */
  maxAgeMs?: number;
  /** `session` by default. A secure cookie's name gets the prefix `__Host-`. */
  cookieName?: string;
  /** Whether the cookie is for HTTPS only. By default it is, if the request came by HTTPS. */
  secure?: boolean;
  /** Any text. Sessions last only while it stays the same, so changing it signs everybody out. */
  secret?: string;
}

interface LoadedSession {
  key: string;
  data: string;
}

const DAY_MS = 24 * 60 * 60 * 1000;
/** The idle deadline moves in steps of at most this, so that most requests write nothing. */
const LONGEST_STEP_MS = 60_000;

function requireDuration(name: string, value: number): void {
  if (Number.isSafeInteger(value) && value > 0) return;
  throw new RangeError(`${name} is a whole number of milliseconds above 0, not ${value}`);
}

/** Gives the function from a cookie's id to the store's key. */
function keyMaker(secret: string): (id: string) => string {
  // Web Crypto's digest would cost each request a trip to another thread.
  const { hash } = globalThis.process.getBuiltinModule("node:crypto");
  return (id) => hash("sha256", id + secret, "hex");
}

/**
 * Gives each request a {@linkcode Session} in `context.session`. The cookie holds only a random id,
 * and is first set when there is something to remember. Behind a proxy that ends TLS, put
 * {@linkcode trustProxy} before it, so that the cookie is marked `Secure`.
 *
 * @example
 * ```ts
 * import { memorySessionStore, redirect, ServeMux, sessions, withMux } from "@smallops/kit/middleware";
 *
 * const mux = new ServeMux();
 * const site = withMux(mux, sessions({ store: memorySessionStore() }));
 *
 * site.handle("GET /", (_request, { session }) => new Response(session.user?.name ?? "a visitor"));
 * site.handle("POST /sign-out", (_request, { session }) => {
 *   session.signOut();
 *   return redirect("/");
 * });
 * ```
 */
export function sessions<U extends User = User>(
  options: SessionOptions,
): Middleware<Context, { session: Session<NoInfer<U>> }> {
  if (typeof options?.store?.get !== "function") {
    throw new TypeError("sessions() needs a store: sqliteSessionStore(…) or memorySessionStore()");
  }
  const { store, idleTimeoutMs = 7 * DAY_MS, maxAgeMs = 30 * DAY_MS } = options;
  const { cookieName = "session", secure, secret = "" } = options;
  requireDuration("idleTimeoutMs", idleTimeoutMs);
  requireDuration("maxAgeMs", maxAgeMs);
  const stepMs = Math.min(idleTimeoutMs / 100, LONGEST_STEP_MS);
  const plainCookie = new SessionCookie(cookieName, false);
  const secureCookie = new SessionCookie(cookieName, true);
  const keyOf = keyMaker(secret);

  const expiryOf = (createdAt: number, now: number): number =>
    Math.min(now + idleTimeoutMs, createdAt + maxAgeMs);

  /** The session with this id, if it has not ended. Loading counts as using it. */
  async function load(id: string): Promise<LoadedSession | undefined> {
    const key = keyOf(id);
    const stored = await store.get(key);
    if (!stored) return undefined;
    const now = Date.now();
    const expiresAt = expiryOf(stored.createdAt, now);
    if (Math.min(stored.expiresAt, expiresAt) <= now) return undefined;
    if (Math.abs(expiresAt - stored.expiresAt) > stepMs) await store.update(key, { expiresAt });
    return { key, data: stored.data };
  }

  /** Stores what the handler changed. If the cookie has to change, it gives the new id or `""`. */
  async function save(
    session: RequestSession<U>,
    loaded?: LoadedSession,
  ): Promise<string | undefined> {
    const { data, needsNewId } = session.close();
    if (loaded && !needsNewId) {
      if (data === undefined) await store.delete(loaded.key);
      else if (data !== loaded.data) await store.update(loaded.key, { data });
      return undefined;
    }
    if (loaded) await store.delete(loaded.key);
    if (data === undefined) return loaded ? "" : undefined;

    const id = newSessionId();
    const now = Date.now();
    const userName = session.user?.name ?? null;
    await store.create(keyOf(id), {
      userName,
      data,
      createdAt: now,
      expiresAt: expiryOf(now, now),
    });
    return id;
  }

  return (next) => async (request, context) => {
    const isSecure = secure ?? originOf(request, context).startsWith("https:");
    const cookie = isSecure ? secureCookie : plainCookie;
    const id = cookie.readId(request);
    const loaded = id === undefined ? undefined : await load(id);
    const session = new RequestSession<U>(loaded?.data);

    let newId: string | undefined;
    const handleAndSave: Handler = async () => {
      try {
        return await next(request, extendContext(context, { session }));
      } finally {
        newId = await save(session, loaded);
      }
    };
    return await withHeaders(handleAndSave, request, context, (headers) => {
      if (newId !== undefined) cookie.write(headers, newId, newId === "" ? 0 : maxAgeMs);
      // No cache may hand one user's cookie or page to another, or show it after the sign-out.
      const isPersonal = newId !== undefined || (loaded && !headers.has("cache-control"));
      if (isPersonal) headers.set("cache-control", "no-store");
    });
  };
}
