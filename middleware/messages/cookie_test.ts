import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { readCookie } from "../mod.ts";

const read = (cookie, name = "a") =>
  readCookie(new Request("http://localhost/", { headers: { cookie } }), name);

Deno.test("readCookie() gives the first value of that very name", () => {
  const cases = [
    ["aa=1; A=2; a=3; a=4", "3"],
    ["b=1,a=2", undefined],
    ["b=1;\xa0a=2", undefined],
    [';; =; b; a = "x=y" ;', "x=y"],
    ["a=", ""],
    ["a=caf%C3%A9+%3B", "café+;"],
    ["a=100%", "100%"],
  ];
  for (const [header, value] of cases) assertEquals(read(header), value, header);
  assertEquals(read("a=1", "constructor"), undefined);
  assertEquals(readCookie(new Request("http://localhost/"), "a"), undefined);
});

Deno.test("no malformed cookie hides the one after it", () => {
  const junk = fc.string({ unit: fc.constantFrom(...'=;,"% \t\\b\xff') });
  fc.assert(fc.property(junk, (text) => read(`${text}; a=1`) === "1"), { seed: 1 });
});
