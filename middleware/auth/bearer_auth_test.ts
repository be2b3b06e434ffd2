import { assertEquals, assertRejects } from "@std/assert";
import { call, serve } from "../../tools/testing/middleware/http.ts";
import { basicAuth, bearerAuth, chain, json, requireRole } from "../mod.ts";

const ROLES = { boss: ["admin"], clerk: ["editor"], guest: [], odd: "not-admin" };
const auth = bearerAuth((name) => Promise.resolve(ROLES[name] && { name, roles: ROLES[name] }));
const showName = (_, { user }) => json(user.name);

Deno.test("no user is 401 with a challenge, and a user without the role is 403", async () => {
  await using server = serve(chain(auth, requireRole("admin", "editor")).handle(showName));
  const answers = {
    "": [401, 'Bearer realm="restricted"'],
    "Basic boss": [401, 'Bearer realm="restricted"'],
    "Bearer nobody": [401, 'Bearer realm="restricted", error="invalid_token"'],
    "Bearer guest": [403, 'Bearer realm="restricted", error="insufficient_scope"'],
    "Bearer odd": [403, 'Bearer realm="restricted", error="insufficient_scope"'],
    "Bearer boss": [200, null],
    "bearer clerk": [200, null],
  };
  for (const [authorization, wanted] of Object.entries(answers)) {
    const { status, headers, body } = await fetch(server.url, { headers: { authorization } });
    await body.cancel();
    assertEquals([status, headers.get("www-authenticate")], wanted, authorization);
  }
});

Deno.test("requireRole() with no authentication lets no one in", () => {
  assertEquals(call(chain(requireRole("admin")).handle(showName)).status, 401);
});

Deno.test("a verifier's failure is not mistaken for a wrong token", async () => {
  const handler = chain(bearerAuth(() => Promise.reject(new Error("db down")))).handle(showName);
  await assertRejects(() => call(handler, { headers: { authorization: "Bearer t" } }), Error, "db");
});

Deno.test("after basicAuth(), a 403 has no challenge, which would make a browser ask again", () => {
  const basic = basicAuth({ username: "a", password: "b" });
  const handler = chain(basic, requireRole("admin")).handle(showName);
  const { status, headers } = call(handler, { headers: { authorization: `Basic ${btoa("a:b")}` } });
  assertEquals([status, headers.get("www-authenticate")], [403, null]);
});
