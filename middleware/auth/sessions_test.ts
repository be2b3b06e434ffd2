import { assert, assertEquals, assertMatch, assertNotEquals, assertThrows } from "@std/assert";
import { DatabaseSync } from "node:sqlite";
import { fakeClock } from "../../tools/testing/fake_clock.ts";
import { call, serve } from "../../tools/testing/middleware/http.ts";
import { browserOf, STORES } from "../../tools/testing/middleware/sessions.js";
import {
  chain,
  HttpError,
  json,
  memorySessionStore,
  requireRole,
  requireSignIn,
  ServeMux,
  sessions,
  sqliteSessionStore,
  trustProxy,
  withMux,
} from "../mod.ts";

const ADA = { name: "ada", roles: ["admin"] };
const BOB = { name: "bob", roles: [] };
const MINUTE = 60_000;

for (const [kind, makeStore] of Object.entries(STORES)) {
  Deno.test(`${kind} store: sign-in renews the id, and sign-out ends it everywhere`, async () => {
    const options = { store: makeStore() };
    const browser = browserOf(options);
    assertEquals([await browser.state(), browser.cookie], [{}, ""]);

    await browser.visit((session) => session.set("cart", ["é\0"]));
    const before = browserOf(options, browser.cookie);
    await browser.visit((session) => session.signIn(ADA));
    assertNotEquals(browser.cookie, before.cookie);
    await browser.visit((session) => void session.get("cart").push("more"));
    assertEquals(await browser.state(), { user: "ada", cart: ["é\0", "more"] });
    assertEquals(await before.state(), {});

    await browser.visit((session) => session.signIn(BOB));
    assertEquals(await browser.state(), { user: "bob" });
    await browser.visit((session) => session.set("cart", 2));
    const copy = browserOf(options, browser.cookie);
    assertEquals(await copy.state(), { user: "bob", cart: 2 });

    // The sign-out happens while a slower request is changing the same session.
    await copy.visit(async (session) => {
      const response = await browser.visit((session) => session.signOut());
      assertMatch(response.headers.get("set-cookie"), /^session=;.*Max-Age=0/);
      session.set("cart", 3);
    });
    assertEquals(await copy.state(), {});
  });

  Deno.test(`${kind} store: a session ends when idle, when old, and by its user's name`, async () => {
    using clock = fakeClock();
    const options = { store: makeStore(), idleTimeoutMs: 10 * MINUTE, maxAgeMs: 25 * MINUTE };
    const [busy, idle, phone, laptop] = [ADA, ADA, BOB, BOB].map(() => browserOf(options));
    for (const each of [busy, idle]) await each.visit((session) => session.signIn(ADA));
    for (const each of [phone, laptop]) await each.visit((session) => session.signIn(BOB));
    await options.store.deleteByUser("bob");
    assertEquals([await phone.state(), await laptop.state()], [{}, {}]);

    clock.pass(9 * MINUTE);
    assertEquals(await busy.state(), { user: "ada" });
    clock.pass(MINUTE);
    assertEquals(await idle.state(), {});
    clock.pass(8 * MINUTE);
    assertEquals(await busy.state(), { user: "ada" });
    assertEquals(await browserOf({ ...options, maxAgeMs: MINUTE }, busy.cookie).state(), {});
    clock.pass(7 * MINUTE);
    assertEquals(await busy.state(), {});
  });

  Deno.test(`${kind} store: expired sessions are dropped`, async () => {
    using clock = fakeClock();
    const store = makeStore();
    const lasting = (ms) => ({
      userName: null,
      data: "",
      createdAt: 0,
      expiresAt: Date.now() + ms,
    });
    await store.create("short", lasting(MINUTE));
    await store.create("long", lasting(3 * MINUTE));
    clock.pass(2 * MINUTE);
    await store.create("new", lasting(MINUTE));
    assertEquals([await store.get("short"), (await store.get("long")).data], [undefined, ""]);
  });
}

Deno.test("the store holds no id, and neither its key nor an invented id signs in", async () => {
  const database = new DatabaseSync(":memory:");
  const options = { store: sqliteSessionStore(database) };
  const browser = browserOf(options);
  await browser.visit((session) => session.signIn(ADA));
  const row = database.prepare("SELECT * FROM _sessions").get();
  assert(!JSON.stringify(row).includes(browser.cookie.split("=")[1]));

  const invented = `session=${"a".repeat(43)}`;
  for (const cookie of [`session=${row.key}`, invented, `x${browser.cookie}`, "=;;%"]) {
    const other = browserOf(options, cookie);
    assertEquals(await other.state(), {});
    await other.visit((session) => session.set("cart", 1));
    assertNotEquals(other.cookie, cookie);
  }
  assertEquals(await browserOf(options, `a=1;; ${browser.cookie};`).state(), { user: "ada" });
  assertEquals(await browserOf({ ...options, secret: "new" }, browser.cookie).state(), {});
});

Deno.test("only a semicolon parts cookies", async () => {
  const options = { store: memorySessionStore() };
  const browser = browserOf(options);
  await browser.visit((session) => session.signIn(ADA));
  for (
    const cookie of [
      `pref=x,${browser.cookie}`,
      `pref=x, ${browser.cookie}`,
      `${browser.cookie},a=1`,
    ]
  ) {
    assertEquals(await browserOf(options, cookie).state(), {});
  }
});

Deno.test("a page that may be cached varies on the cookie, if it depends on the session", async () => {
  const options = { store: memorySessionStore() };
  const [user, visitor] = [browserOf(options), browserOf(options)];
  await user.visit((session) => session.signIn(ADA));
  const varyFor = async (browser, look, headers = {}) =>
    (await browser.visit((session) =>
      json(look(session) ?? null, { headers: { "cache-control": "max-age=60", ...headers } })
    )).headers.get("vary");
  assertEquals(await varyFor(user, (session) => session.user), "Cookie");
  assertEquals(await varyFor(user, () => {}, { vary: "Accept" }), "Accept, Cookie");
  assertEquals(await varyFor(user, () => {}, { vary: "cookie" }), "cookie");
  assertEquals(await varyFor(visitor, (session) => session.user), "Cookie");
  assertEquals(await varyFor(visitor, () => {}), null);
});

Deno.test("a synchronous store leaves a synchronous handler so", async () => {
  const options = { store: STORES.SQLite() };
  const browser = browserOf(options);
  await browser.visit((session) => session.signIn(ADA));
  const handler = sessions(options)((_, { session }) => json(session.user.name));
  assertEquals(await call(handler, { headers: { cookie: browser.cookie } }).json(), "ada");
});

for (
  const makeStore of [
    memorySessionStore,
    (limit) => sqliteSessionStore(new DatabaseSync(":memory:"), limit),
  ]
) {
  const kind = makeStore === memorySessionStore ? "memory" : "SQLite";
  Deno.test(`${kind} store: when full it drops the oldest, and visitors push no user out`, () => {
    const store = makeStore({ maxSessions: 200 });
    const start = Date.now() + MINUTE;
    const add = (key, userName, age) =>
      store.create(key, { userName, data: "", createdAt: 0, expiresAt: start + age });
    add("user", "ada", 0);
    const keys = Array.from({ length: 1000 }, (_, index) => `visitor ${index}`);
    keys.forEach((key, index) => add(key, null, index));
    assertEquals(keys.filter((key) => store.get(key)), keys.slice(-200));
    assert(store.get("user"));
    keys.forEach((key, index) => add(`signed-in ${key}`, "bob", index + 1));
    assertEquals(store.get("user"), undefined);
  });
}

Deno.test("the cookie is safe by default, and Secure when the public scheme is HTTPS", async () => {
  const options = { store: memorySessionStore() };
  await using server = serve(
    chain(trustProxy(), sessions(options)).handle((_, { session }) => {
      session.signIn(ADA);
      return new Response(null, { headers: { "cache-control": "public", "set-cookie": "a=1" } });
    }),
  );
  const attributes = "HttpOnly; Max-Age=2592000; SameSite=Lax; Path=/";
  const cases = [["http", `session=ID; ${attributes}`], [
    "https",
    `__Host-session=ID; Secure; ${attributes}`,
  ]];
  for (const [scheme, expected] of cases) {
    const { headers } = await fetch(server.url, { headers: { "x-forwarded-proto": scheme } });
    const cookies = headers.getSetCookie().map((each) => each.replace(/=[\w-]{43};/, "=ID;"));
    assertEquals([cookies, headers.get("cache-control")], [["a=1", expected], "no-store"]);
  }

  const browser = browserOf(options);
  await browser.visit((session) => session.signIn(ADA));
  assertEquals((await browser.visit()).headers.get("cache-control"), "no-store");
  assertEquals(await browser.state("https://localhost"), {});
});

Deno.test("a change outlasts a throw, and a shared response carries no one's cookie", async () => {
  const options = { store: memorySessionStore() };
  const browser = browserOf(options);
  const refused = await browser.visit((session) => {
    session.signIn(ADA);
    throw new HttpError(409);
  });
  assertEquals([refused.status, await browser.state()], [409, { user: "ada" }]);

  const shared = new Response(null, { status: 204 });
  await browser.visit((session) => (session.signIn(ADA), shared));
  assertEquals((await browserOf(options).visit(() => shared)).headers.getSetCookie(), []);
});

Deno.test("misuse is refused, not lost", async () => {
  const store = memorySessionStore();
  assertThrows(() => sessions({}), TypeError, "store");
  assertThrows(() => sessions({ store, maxAgeMs: NaN }), RangeError, "maxAgeMs");
  assertThrows(() => sessions({ store, cookieName: "a b" }), TypeError, "cookieName");
  assertThrows(() => sqliteSessionStore("site.db"), TypeError, "DatabaseSync");

  let kept;
  await browserOf({ store }).visit((session) => void (kept = session));
  assertThrows(() => kept.set("cart", 1), TypeError, "handler has ended");
  assertEquals((await browserOf({ store }).visit((session) => session.signIn("ada"))).status, 500);
});

Deno.test("requireSignIn() sends a visitor to sign in, and hands a user to requireRole()", async () => {
  const options = { store: memorySessionStore() };
  const mux = new ServeMux();
  const site = withMux(mux, sessions(options));
  site.with(requireSignIn("/in"), requireRole("admin")).handle("/", (_, { user }) => json(user));
  site.with(requireSignIn()).handle("/api", () => json(1));
  const ask = async (path, init) => {
    const { status, headers } = await mux.fetch(new Request(`http://localhost${path}`, init));
    return headers.get("location") ?? status;
  };
  assertEquals(await ask("/a?b=1&c"), "/in?next=%2Fa%3Fb%3D1%26c");
  assertEquals([await ask("/"), await ask("/a", { method: "POST" })], ["/in", "/in"]);
  assertEquals(await ask("/api"), 401);
  for (const [user, status] of [[ADA, 200], [BOB, 403]]) {
    const browser = browserOf(options);
    await browser.visit((session) => session.signIn(user));
    assertEquals(await ask("/a", { headers: { cookie: browser.cookie } }), status);
  }
});
