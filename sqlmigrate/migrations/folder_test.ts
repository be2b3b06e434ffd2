import { assertEquals, assertRejects } from "@std/assert";
import { migrateUp } from "../mod.ts";
import { compareNames, INIT_NAME } from "./folder.ts";

Deno.test("names sort byte by byte, after the initial migration", () => {
  const sorted = [INIT_NAME, "00000000000000000002", "10", "9", "B", "a", "a-b", "a_b", "ｚ", "😀"];
  assertEquals(sorted.toReversed().sort(compareNames), sorted);
});

Deno.test("options that cannot be used are refused, each with its code", async () => {
  const one = { name: "a", up: "" };
  const cases = [
    [{ migrations: "no/such/folder" }, "not-found"],
    [{ migrations: new URL("https://example.invalid/") }, "invalid-option"],
    [{ migrations: [{ name: "a" }] }, "invalid-option"],
    [{ migrations: [one, one] }, "invalid-migration"],
    [{ migrations: [{ name: "a\nb", up: "" }] }, "invalid-migration"],
    [{ database: "app.db" }, "invalid-option"],
    [{ database: "sqlite:" }, "invalid-option"],
    [{ database: undefined }, "invalid-option"],
    [{ count: 0 }, "invalid-option"],
    [{ count: 1, only: "a" }, "invalid-option"],
    [{ waitMs: NaN }, "invalid-option"],
  ];
  for (const [options, code] of cases) {
    const all = { migrations: [one], database: "sqlite::memory:", ...options };
    assertEquals((await assertRejects(() => migrateUp(all))).code, code, Deno.inspect(options));
  }
});

Deno.test("a signal stops the run between two migrations", async () => {
  const stop = new AbortController();
  const done = [];
  await assertRejects(() =>
    migrateUp({
      migrations: [{ name: "a", up: "" }, { name: "b", up: "" }],
      database: "sqlite::memory:",
      signal: stop.signal,
      onProgress: ({ name, phase }) => phase === "start" ? stop.abort() : done.push(name),
    }), DOMException);
  assertEquals(done, ["a"]);
});
