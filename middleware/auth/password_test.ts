import { assert, assertEquals, assertNotEquals, assertRejects } from "@std/assert";
import { scryptSync } from "node:crypto";
import { hashPassword, verifyPassword } from "../mod.ts";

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
