import { assert, assertEquals, assertNotEquals, assertRejects } from "@std/assert";
import { scryptSync } from "node:crypto";
import { hashPassword, HttpError, verifyPassword } from "../mod.ts";

Deno.test("a hash is salted, and verifies its password however é is encoded", async () => {
  const [hash, again] = await Promise.all([hashPassword("café"), hashPassword("café")]);
  assertNotEquals(hash, again);
  const tries = ["cafe\u0301", "Café", "", null].map((each) => verifyPassword(each, hash));
  assertEquals(await Promise.all(tries), [true, false, false, false]);
});

Deno.test("a hash carries its own cost, and no hash verifies nothing", async () => {
  const salt = new Uint8Array(16);
  const key = scryptSync("a", salt, 32, { N: 4, r: 1, p: 2 }).toString("base64url");
  assert(await verifyPassword("a", `scrypt:4:1:2:${"A".repeat(22)}:${key}\n`));
  assertEquals(await verifyPassword("a", undefined), false);
});

Deno.test("an empty password and a malformed hash are errors that show neither", async () => {
  for (const password of ["", null]) await assertRejects(() => hashPassword(password), TypeError);
  for (const hash of ["", "hunter2", `scrypt:32768:8:3:${"A".repeat(22)}:hunter2`]) {
    const error = await assertRejects(() => verifyPassword("a", hash), TypeError, "hashPassword()");
    assert(!error.message.includes("hunter2"));
  }
});

/** Records each use of scrypt, which does no work and ends when it is told to. */
function heldScrypt() {
  const crypto = process.getBuiltinModule("node:crypto");
  const { scrypt } = crypto;
  const calls = [];
  crypto.scrypt = (_password, _salt, length, cost, done) =>
    calls.push({ cost, finish: (error) => done(error, new Uint8Array(length)) });
  return { calls, [Symbol.dispose]: () => crypto.scrypt = scrypt };
}
const ANY_HASH = `scrypt:32768:8:3:${"A".repeat(22)}:${"B".repeat(42)}A`;

Deno.test("an unknown user costs the same work as a new hash", async () => {
  using held = heldScrypt();
  const both = Promise.all([hashPassword("a"), verifyPassword("a", undefined)]);
  held.calls.forEach(({ finish }) => finish());
  assertEquals((await both)[1], false);
  assertEquals(held.calls.map(({ cost }) => cost), [held.calls[0].cost, held.calls[0].cost]);
});

Deno.test("a password of over 4,096 characters is refused before any work", async () => {
  const longest = "a".padEnd(4096, "\u0301\u0316");
  assert(await verifyPassword(longest, await hashPassword(longest)));
  using held = heldScrypt();
  const verdict = verifyPassword(`${longest}a`, ANY_HASH);
  const refusal = assertRejects(() => hashPassword(`${longest}a`), HttpError, "at most 4096");
  assertEquals(held.calls, []);
  assertEquals([await verdict, (await refusal).status], [false, 400]);
});

Deno.test("of 40 checks at once, two run, 30 wait and the rest get 503 with Retry-After", async () => {
  using held = heldScrypt();
  const checks = Array.from(
    { length: 40 },
    () => verifyPassword("a", ANY_HASH).catch((error) => error),
  );
  assertEquals(held.calls.length, 2);
  for (const refusal of await Promise.all(checks.slice(32))) {
    const { status, headers } = refusal.toResponse();
    assertEquals([status, headers.get("retry-after")], [503, "2"]);
  }
  // One that fails frees its place too.
  for (let index = 0; index < 32; index++) {
    held.calls[index].finish(index % 2 ? new Error("no memory") : undefined);
    await checks[index];
    assertEquals(held.calls.length, Math.min(index + 3, 32));
  }
});
