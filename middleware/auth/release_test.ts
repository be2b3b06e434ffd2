// What each release stored, which every later release has to open. It never changes.
import { assert, assertEquals } from "@std/assert";
import { join } from "@std/path";
import { DatabaseSync } from "node:sqlite";
import { fakeClock } from "../../tools/testing/fake_clock.ts";
import { call } from "../../tools/testing/middleware/http.ts";
import { browserOf } from "../../tools/testing/middleware/sessions.js";
import { tempFolder } from "../../tools/testing/process.ts";
import { chain, json, sessions, sqliteSessionStore, verifyPassword } from "../mod.ts";

const stored = (name) => new URL(`testdata/release_0.2/${name}`, import.meta.url);

Deno.test("a password hash of release 0.2 verifies", async () => {
  assert(
    await verifyPassword("sésame, ouvre-toi", Deno.readTextFileSync(stored("password_hash.txt"))),
  );
});

Deno.test("a session of release 0.2 stays signed in", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "sessions.db");
  Deno.copyFileSync(stored("sessions.db"), path);
  using database = new DatabaseSync(path);
  using _clock = fakeClock(Date.parse("2026-12-22T00:00:00Z"));
  const handler = chain(sessions({ store: sqliteSessionStore(database), secret: "fixture" }))
    .handle((_, { session }) => json([session.user, session.get("cart")]));

  const cookie = Deno.readTextFileSync(stored("cookie.txt")).trim();
  const response = await call(handler, { headers: { cookie } });
  assertEquals(await response.json(), [{ name: "ada", roles: ["admin"] }, ["café"]]);
});

Deno.test("the sessions of release 0.3 open, and a renewed one can be ended by its old id", async () => {
  const fixture = (name) => new URL(`testdata/release_0.3/${name}`, import.meta.url);
  using folder = tempFolder();
  const path = join(folder.path, "sessions.db");
  Deno.copyFileSync(fixture("sessions.db"), path);
  using database = new DatabaseSync(path);
  using _clock = fakeClock(Date.parse("2026-12-24T00:01:00Z"));
  const options = { store: sqliteSessionStore(database), secret: "fixture" };
  const { visitor, beforeRenewal, user } = JSON.parse(
    Deno.readTextFileSync(fixture("cookies.json")),
  );

  assertEquals(await browserOf(options, visitor).state(), { cart: ["thé"] });
  assertEquals(await browserOf(options, user).state(), { user: "ada", cart: ["café"] });
  await browserOf(options, beforeRenewal).visit((session) => session.signOut());
  assertEquals(await browserOf(options, user).state(), {});
});
