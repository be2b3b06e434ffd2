import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { nextName } from "./next_name.ts";
import { compareNames, INIT_NAME } from "./order.ts";

const NOW = Temporal.ZonedDateTime.from("2026-01-02T10:20:30[Europe/Berlin]");
const after = (...names) => nextName([INIT_NAME, ...names], "new", NOW);

Deno.test("a new name has the day's next thousand", () => {
  assertEquals(after(), "2026-01-02-001000_new");
  assertEquals(after("2026-01-01-009000_old"), "2026-01-02-001000_new");
  assertEquals(after("2026-01-02-001000_a", "2026-01-02-002500_b"), "2026-01-02-003000_new");
  assertThrows(() => after("2026-01-02-001000_new"), Error, "already exists");
  assertThrows(() => after("2026-01-02-999000_a"), Error, "no number left");
});

Deno.test("a new name follows the last one's scheme where the day would not sort last", () => {
  const cases = {
    "0007_a": "2026-01-02-001000_new",
    "20260102030405_a": "20260102092030_new",
    "20250102030405_a": "20260102092030_new",
    "20270102030405_a": "20270102030406_new",
    "2026-01-03-001000_a": "2026-01-03-002000_new",
    "2026-01-02-150405-0000_diesel": "2026-01-02-151000_new",
    "300_a": "301_new",
    "9_a": "z2026-01-02-001000_new",
    "z2026-01-01-001000_a": "z2026-01-02-001000_new",
    "zones": "zonesz2026-01-02-001000_new",
  };
  for (const [last, next] of Object.entries(cases)) assertEquals(after(last), next);
});

Deno.test("a new name sorts last after any names", () => {
  const piece = fc.constantFrom(..."0129_-zZé", "2026-01-02-", "001000", "20260102030405", "_a");
  const name = fc.array(piece, { minLength: 1, maxLength: 6 }).map((pieces) => pieces.join(""));
  fc.assert(
    fc.property(fc.array(name, { maxLength: 4 }), (names) => {
      // A day with a very high number is refused, which is tested above.
      fc.pre(!names.some((name) => /2026-01-02-(\d{7}|999)/.test(name)));
      const next = after(...names);
      assert(names.every((name) => compareNames(name, next) < 0), next);
    }),
    { seed: 1, numRuns: 2000 },
  );
});
