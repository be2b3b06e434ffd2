import { assertEquals, assertNotMatch, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { parseServerUrl } from "./server_url.ts";

Deno.test("a URL's parts and parameters are decoded, and the parameters win", () => {
  assertEquals(parseServerUrl("postgres://a%40b:c@[::1]:5/d%20e?user=f@g&options=-c%20x=1"), {
    user: "f@g",
    password: "c",
    host: "::1",
    port: "5",
    dbname: "d e",
    options: "-c x=1",
  });
  assertEquals(parseServerUrl("postgres:///app?host=/tmp"), { dbname: "app", host: "/tmp" });
});

Deno.test("a password is read whether it was encoded or pasted", async () => {
  const password = fc.string({ unit: fc.constantFrom(..."z1@#/?:& "), minLength: 1 });
  await fc.assert(
    fc.property(password, (password) => {
      for (const written of [password, encodeURIComponent(password)]) {
        const expected = { user: "me", password, host: "db", port: "5", dbname: "app" };
        assertEquals(parseServerUrl(`mysql://me:${written}@db:5/app`), expected);
      }
    }),
    { seed: 5, numRuns: 1000 },
  );
});

Deno.test("a URL that cannot be read is not repeated in the error", () => {
  const { message } = assertThrows(() => parseServerUrl("postgres://me:hunter2/app"));
  assertNotMatch(message, /hunter2/);
});

Deno.test("the rest of a password with & in it is not taken for a parameter", () => {
  const { message } = assertThrows(() => parseServerUrl("postgres://db/app?password=a&hunter2"));
  assertEquals(message, "write & as %26 in the database URL's password");
  assertEquals(parseServerUrl("postgres://db/app?password=a%26b&user=c").password, "a&b");
});
