// deno-lint-ignore-file no-import-prefix
// A site's two usual jobs, in the kit and in Hono: a signed-in request behind a proxy, and a file.
import * as kit from "@smallops/kit/middleware";
import { Hono } from "npm:hono@5.0.3";
import { getCookie, setCookie } from "npm:hono@5.0.3/cookie";
import { csrf } from "npm:hono@5.0.3/csrf";
import { serveStatic } from "npm:hono@5.0.3/serve-static";
import { hash, randomBytes } from "node:crypto";
import { DatabaseSync } from "node:sqlite";
import { CREDENTIALS, SIGN_IN_PATH } from "./request.ts";

const LIMIT = { limit: 1e9, windowMs: 60_000 };
const USER = { name: CREDENTIALS.username, roles: [] };

export function site(routes: kit.Handler): kit.Handler {
  const store = kit.sqliteSessionStore(new DatabaseSync(":memory:"));
  return kit.chain(kit.trustProxy(), kit.rateLimit(LIMIT), kit.csrf(), kit.sessions({ store }))
    .handle((request, context) => {
      if (context.session.user) return routes(request, context);
      if (!request.url.endsWith(SIGN_IN_PATH)) return new Response(null, { status: 401 });
      context.session.signIn(USER);
      return new Response();
    });
}

/** Hono has CSRF and cookies. The proxy's headers, the limit and the session are the least code. */
export function honoSite(): Hono {
  const database = new DatabaseSync(":memory:");
  database.exec(
    "CREATE TABLE sessions (key TEXT PRIMARY KEY, data TEXT, expires_at INTEGER) WITHOUT ROWID",
  );
  const select = database.prepare("SELECT data, expires_at FROM sessions WHERE key = ?");
  const insert = database.prepare("INSERT INTO sessions VALUES (?, ?, ?)");
  const windows = new Map<string, { count: number; endsAt: number }>();

  const app = new Hono<{
    Bindings: Deno.ServeHandlerInfo<Deno.NetAddr>;
    Variables: { client: string; origin: string; user: unknown };
  }>();
  app.use((c, next) => {
    const peer = c.env.remoteAddr.hostname;
    const forwarded = (name: string): string | undefined =>
      peer === "127.0.0.1" ? c.req.header(`x-forwarded-${name}`) : undefined;
    c.set("client", forwarded("for")?.split(",").at(-1)?.trim() ?? peer);
    c.set(
      "origin",
      `${forwarded("proto") ?? "http"}://${forwarded("host") ?? c.req.header("host")}`,
    );
    return next();
  });
  app.use(async (c, next) => {
    const now = Date.now();
    let window = windows.get(c.get("client"));
    if (!window || window.endsAt <= now) {
      windows.set(c.get("client"), window = { count: 0, endsAt: now + LIMIT.windowMs });
    }
    return ++window.count > LIMIT.limit ? c.body(null, 429) : await next();
  });
  app.use(csrf({ origin: (origin, c) => origin === c.get("origin") }));
  app.get(SIGN_IN_PATH, (c) => {
    const id = randomBytes(32).toString("base64url");
    insert.run(hash("sha256", id), JSON.stringify({ user: USER }), Date.now() + 3_600_000);
    setCookie(c, "session", id, { prefix: "host", httpOnly: true, sameSite: "Lax" });
    return c.body(null);
  });
  app.use(async (c, next) => {
    const row = select.get(hash("sha256", getCookie(c, "session", "host") ?? ""));
    if (!row || Number(row.expires_at) <= Date.now()) return c.body(null, 401);
    c.set("user", JSON.parse(String(row.data)).user);
    c.header("cache-control", "no-store");
    await next();
  });
  return app as unknown as Hono;
}

export function files(folder: string): kit.Handler {
  const mux = new kit.ServeMux();
  mux.handle("GET /{path...}", kit.serveStatic(folder));
  return mux.fetch;
}

/** Hono's middleware is given the way to read a file. It sends no validators. */
export function honoFiles(root: string): Deno.ServeHandler {
  const getContent = (path: string): Promise<Uint8Array<ArrayBuffer>> => Deno.readFile(path);
  return new Hono().get("/*", serveStatic({ root, getContent })).fetch;
}
