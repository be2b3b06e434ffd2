import { extendContext, originOf } from "../context.ts";
import { type Answer, around, whenReady, withHeaders } from "../responses/around.ts";
import { varyOn } from "../responses/vary.ts";
import type { Context, Handler, Middleware } from "../types.ts";
import type { User } from "./authenticate.ts";
import { watchOwnDeletions } from "./own_deletions.ts";
import { RequestSession, type Session } from "./session.ts";
import { type CookieChange, SessionCookies } from "./session_cookie.ts";
import { type LiveSession, SessionRecords } from "./session_records.ts";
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

/** One request's dealings with its session. */
interface Visit<U extends User> {
  /** What the request's cookies hold. */
  ids: string[];
  loaded: LiveSession | undefined;
  session: RequestSession<U>;
  /** Whether the handler looked at the session. */
  wasUsed: boolean;
  cookieChange: CookieChange | undefined;
}

const DAY_MS = 24 * 60 * 60 * 1000;

function requireDuration(name: string, value: number): void {
  if (Number.isSafeInteger(value) && value > 0) return;
  throw new RangeError(`${name} is a whole number of milliseconds above 0, not ${value}`);
}

/** No cache may hand one user's cookie or page to another, or show it after the sign-out. */
function restrictCaching(headers: Headers, { loaded, wasUsed, cookieChange }: Visit<User>): void {
  if (cookieChange || (loaded && !headers.has("cache-control"))) {
    headers.set("cache-control", "no-store");
  } else if (loaded || wasUsed) varyOn(headers, "Cookie");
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
  const plainCookies = new SessionCookies(cookieName, false);
  const secureCookies = new SessionCookies(cookieName, true);
  const records = new SessionRecords({ store, idleTimeoutMs, maxAgeMs, secret });
  const runWatched = watchOwnDeletions(store);

  /** The first of these sessions that has not ended. Loading counts as using it. */
  function load(ids: string[]): LiveSession | undefined | Promise<LiveSession | undefined> {
    if (ids.length === 0) return undefined;
    const key = records.keyOf(ids[0]!);
    return whenReady(store.get(key), (stored) => {
      const live = records.ifLive(key, stored);
      if (live?.extendTo === undefined) return live ?? load(ids.slice(1));
      return whenReady(store.update(key, { expiresAt: live.extendTo }), () => live);
    });
  }

  /** Stores what the handler changed. It makes a promise only if the store does, or for a new id. */
  function save(visit: Visit<U>): void | Promise<void> {
    const { session, loaded } = visit;
    const action = session.close();
    if (action === "nothing") return;
    visit.wasUsed = true;
    if (action === "renewed") return renew(visit);
    if (action === "signed out") return signOut(visit);
    const data = session.serialize();
    if (action === "signed in" || !loaded) {
      return data === undefined ? undefined : begin(visit, data);
    }
    if (data === undefined) return store.delete(loaded.key);
    if (data !== loaded.data) return store.update(loaded.key, { data });
  }

  async function begin(visit: Visit<U>, data: string): Promise<void> {
    const { user } = visit.session;
    if (visit.loaded) await store.delete(visit.loaded.key);
    const id = await records.begin(user?.name ?? null, data);
    visit.cookieChange = { ...visit.cookieChange, [user ? "userId" : "visitorId"]: id };
  }

  async function renew(visit: Visit<U>): Promise<void> {
    const { session, loaded } = visit;
    const userId = await records.renew(loaded!.key, session.user!.name, session.serialize()!);
    if (userId !== undefined) visit.cookieChange = { userId };
  }

  /** The session ends first, so that no fault in what was set afterwards can keep it alive. */
  async function signOut(visit: Visit<U>): Promise<void> {
    if (visit.ids.length > 0) visit.cookieChange = { hasSignedOut: true };
    for (const id of visit.ids) await records.end(records.keyOf(id));
    const data = visit.session.serialize();
    if (data !== undefined) await begin(visit, data);
  }

  return (next) => {
    function handleAndSave(request: Request, context: Context, visit: Visit<U>): Answer {
      const { session } = visit;
      return around(
        next,
        request,
        extendContext(context, { session }),
        (response) => whenReady(save(visit), () => response),
        (error) =>
          whenReady(save(visit), () => {
            throw error;
          }),
      );
    }

    return (request, context) => {
      const isSecure = secure ?? originOf(request, context).startsWith("https:");
      const cookies = isSecure ? secureCookies : plainCookies;
      const ids = cookies.readIds(request);
      return whenReady(load(ids), (loaded) => {
        const session = new RequestSession<U>(loaded);
        const visit: Visit<U> = { ids, loaded, session, wasUsed: false, cookieChange: undefined };
        const handle: Handler = () =>
          runWatched(session, () => handleAndSave(request, context, visit));
        return withHeaders(handle, request, context, (headers) => {
          if (visit.cookieChange) cookies.write(headers, visit.cookieChange, maxAgeMs);
          restrictCaching(headers, visit);
        });
      });
    };
  };
}
