import { assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { redirect } from "../mod.ts";

const locationOf = (...args) => redirect(...args).headers.get("location");

Deno.test("redirect() takes a path or URL, and its headers can still be set", () => {
  const response = redirect("/a?b=%20#c");
  response.headers.set("x-more", "1");
  assertEquals([response.status, response.headers.get("location")], [303, "/a?b=%20#c"]);
  assertEquals(redirect("/a", 308).status, 308);
  assertEquals(redirect("/a", { headers: { "x-more": "1" } }).headers.get("x-more"), "1");
  assertEquals(locationOf(new URL("https://example.com/a")), "https://example.com/a");
  assertEquals(locationOf("/café ✓\r\na: b"), "/caf%C3%A9%20%E2%9C%93%0D%0Aa:%20b");
  assertThrows(() => redirect("/a", 200), RangeError, "303");
  assertThrows(() => redirect(undefined), TypeError, "path");
});

Deno.test("localOnly never leaves the site", async () => {
  assertEquals(locationOf("/a?next=//b", { localOnly: true }), "/a?next=//b");
  for (const location of ["//b.example", "/\\b.example", "https://b.example", "", null, ["/a"]]) {
    assertEquals(locationOf(location, { localOnly: true }), "/");
  }
  const parts = fc.constantFrom("/", "\\", "\t", "\n", " ", ".", "@", ":", "%2f", "http:", "b");
  await fc.assert(
    fc.property(fc.array(parts), (text) => {
      const location = locationOf(text.join(""), { localOnly: true });
      assertEquals(new URL(location, "https://a.example/x/").origin, "https://a.example");
    }),
    { seed: 1, numRuns: 1000 },
  );
});
