import { assertEquals, assertThrows } from "@std/assert";
import { encodeBase64 } from "@std/encoding/base64";
import { pbkdf2Sync } from "node:crypto";
import { call } from "../../tools/testing/middleware/http.ts";
import { basicAuth, chain, credentialsFromEnv, credentialsVerifier, json } from "../mod.ts";

const basic = (text) => `Basic ${encodeBase64(text)}`;

/** The user that gets in, or the status. */
async function signIn(source, authorization) {
  const handler = chain(basicAuth(source)).handle((_, { user }) => json(user));
  const response = await call(handler, { headers: authorization ? { authorization } : {} });
  return response.ok ? await response.json() : response.status;
}

const salt = new Uint8Array([251, 255, 3, 4, 5, 6, 7, 8]);
const derivedKey = pbkdf2Sync("pä:ss", salt, 10, 16, "sha256");
const PLAIN = { username: "zoë", password: "pä:ss", roles: ["admin"] };
const HASHED = { username: "zoë", derivedKey, salt, iterations: 10, roles: ["admin"] };
const ZOE = { name: "zoë", roles: ["admin"] };

for (const [kind, credentials] of Object.entries({ plain: PLAIN, PBKDF2: HASHED })) {
  Deno.test(`${kind} credentials take non-ASCII, a colon, Latin-1 and a lower-case scheme`, async () => {
    assertEquals(await signIn(credentials, basic("zoë:pä:ss")), ZOE);
    assertEquals(await signIn(credentials, `basic  ${encodeBase64("zoë:pä:ss")}`), ZOE);
    assertEquals(await signIn(credentials, `Basic ${btoa("zoë:pä:ss")}`), ZOE);
  });

  Deno.test(`${kind} credentials give 401 to anything else`, async () => {
    const wrong = ["zoë:pä:sS", "zoë:pä", "zoe:pä:ss", "zoë:", "zoë", ":pä:ss"].map(basic);
    for (const header of [...wrong, "Basic !!!", "Basic", "Bearer x", undefined]) {
      assertEquals(await signIn(credentials, header), 401, header);
    }
  });
}

Deno.test("in a list, each password opens only its own account", async () => {
  const list = [{ username: "bob", password: "builder" }, HASHED];
  assertEquals(await signIn(list, basic("bob:builder")), { name: "bob", roles: [] });
  assertEquals(await signIn(list, basic("zoë:pä:ss")), ZOE);
  for (const text of ["bob:pä:ss", "zoë:builder", "eve:pä:ss", "eve:builder"]) {
    assertEquals(await signIn(list, basic(text)), 401, text);
  }
});

Deno.test("an empty or unset password never passes", async () => {
  for (const source of ["", undefined].map((password) => ({ username: "a", password }))) {
    for (const text of ["a:", "a:undefined"]) assertEquals(await signIn(source, basic(text)), 401);
  }
  assertEquals(await signIn(() => ZOE, basic("a:")), 401);
});

Deno.test("a verifier's promise or thenable is awaited", async () => {
  const verify = (name, password) => ({ then: (give) => give(password === "ok" && { name }) });
  assertEquals(await signIn(verify, basic("a:ok")), { name: "a" });
  assertEquals(await signIn(verify, basic("a:no")), 401);
});

Deno.test("the challenge quotes its realm, and credentials that cannot work are refused", () => {
  const { headers } = call(chain(basicAuth(PLAIN, { realm: 'a "b"' })).handle(json));
  assertEquals(headers.get("www-authenticate"), 'Basic realm="a \\"b\\"", charset="UTF-8"');
  const emptyKey = { ...HASHED, derivedKey: new Uint8Array() };
  for (const source of [[], [PLAIN, HASHED], emptyKey, { ...PLAIN, username: "a:b" }]) {
    assertThrows(() => basicAuth(source), TypeError);
  }
});

Deno.test("credentialsFromEnv() reads envauth's variables, and names a bad one", async () => {
  const variables = {
    BASIC_AUTH_USERNAME: "zoë",
    BASIC_AUTH_PBKDF256_DERIVED_KEY: derivedKey.toString("hex"),
    BASIC_AUTH_PBKDF256_SALT: "-_8DBAUGBwg",
    BASIC_AUTH_PBKDF256_ITERATIONS: "10",
  };
  const read = (changes) =>
    credentialsFromEnv(new Map(Object.entries({ ...variables, ...changes })));
  for (const changes of [{}, { BASIC_AUTH_PBKDF256_SALT: "-_8DBAUGBwg=" }]) {
    assertEquals((await signIn(read(changes), basic("zoë:pä:ss"))).name, "zoë");
  }
  for (const name of Object.keys(variables).slice(1)) {
    assertThrows(() => read({ [name]: "!" }), TypeError, `${name} must be`);
  }
  assertThrows(
    () => read({ BASIC_AUTH_PBKDF256_DERIVED_KEY: "" }),
    TypeError,
    "_PASSWORD is not set",
  );
});

Deno.test("credentials of the wrong type, as unchecked code can pass, are refused at set-up", () => {
  const key = { derivedKey: new Uint8Array(16), salt: new Uint8Array(8), iterations: 1 };
  const wrong = [
    ...[null, false, 1234, {}, ["b"]].map((password) => ({ password })),
    { password: "b", roles: "admin" },
    { ...key, salt: "salt" },
    { ...key, derivedKey: "00112233445566778899" },
  ];
  for (const each of wrong) {
    assertThrows(() => basicAuth({ username: "ada", ...each }), TypeError, "ada");
  }
});

Deno.test("credentialsVerifier() gives the user, and lets no empty password pass", async () => {
  const verify = credentialsVerifier([
    { username: "a", password: "b", roles: ["admin"] },
    { username: "locked", password: "" },
  ]);
  assertEquals(await verify("a", "b"), { name: "a", roles: ["admin"] });
  for (const given of [["a", "c"], ["b", "b"], ["locked", ""], ["locked", undefined]]) {
    assertEquals(await verify(...given), undefined);
  }
});

Deno.test("a flood of PBKDF2 checks gets 503, past the 1,024 that may wait", async () => {
  const key = { derivedKey: new Uint8Array(8), salt: new Uint8Array(8), iterations: 1 };
  const verify = credentialsVerifier({ username: "ada", ...key });
  const results = await Promise.allSettled(Array.from({ length: 1030 }, () => verify("ada", "a")));
  assertEquals(results.flatMap(({ reason }) => reason?.status ?? []), [503, 503]);
});
