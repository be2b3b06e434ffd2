import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { ServeMux, url } from "../mod.ts";

const BASE = "https://shop.example/base/page";
const awkward = fc.string({
  unit: fc.constantFrom(..."./\\?#%&=:@ \t\0é", "..", "%2e", "a", "other.example"),
  maxLength: 3,
});

Deno.test("url encodes each value as encodeURIComponent does", () => {
  assertEquals(url`/t/${"c/c++"}?q=${"a & é"}#${7}`, "/t/c%2Fc%2B%2B?q=a%20%26%20%C3%A9#7");
  assertEquals(url`../${"a..b"}/${"..."}?up=${".."}`, "../a..b/...?up=..");
  assertEquals(url`/${"\ud800"}`, "/%EF%BF%BD");
});

Deno.test("no value in url climbs the path or changes the host", () => {
  const keepsItsShape = (a, b) => {
    const links = [
      [url`/t/${a}/${b}/end`, "/t/", 5],
      [url`/t/${a}${b}/end`, "/t/", 4],
      [url`/t/${a}.${b}/end`, "/t/", 4],
      [url`/${a}/${b}`, "/", 3],
      [url`${a}/${b}/end`, "/base/", 5],
    ];
    for (const [link, start, segments] of links) {
      const { host, pathname } = new URL(link, BASE);
      assertEquals([host, pathname.split("/").length], ["shop.example", segments], link);
      assert(pathname.startsWith(start), link);
    }
  };
  fc.assert(fc.property(awkward, awkward, keepsItsShape), { seed: 1, numRuns: 2000 });
});

Deno.test("a value in url reaches the route as it was", async () => {
  const mux = new ServeMux();
  mux.handle("GET /t/{tag}", (_request, { params }) => new Response(params.tag));
  for (const tag of ["a/b", "../x", "100%", "%2e%2e", "a?b#c", "日本"]) {
    assertEquals(await mux.fetch(new Request(new URL(url`/t/${tag}`, BASE))).text(), tag);
  }
});

Deno.test("url refuses a missing value, and a call that is no template", () => {
  assertThrows(() => url`/t/${undefined}`, TypeError, "not undefined");
  assertThrows(() => url("/t/a"), TypeError, "template tag");
});
