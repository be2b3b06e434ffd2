import { assertEquals, assertNotEquals } from "@std/assert";
import { call } from "../../tools/testing/middleware/http.ts";
import { chain, etag } from "../mod.ts";

const tagged = (body, init, options) => chain(etag(options)).handle(() => new Response(body, init));
const tagOf = async (handler, init) => (await call(handler, init)).headers.get("etag");

Deno.test("a client that has the tag gets 304, with the cache headers and no body", async () => {
  const handler = tagged("hello", { headers: { "cache-control": "max-age=5" } });
  const tag = await tagOf(handler);
  assertNotEquals(await tagOf(tagged("other")), tag);
  for (const known of [tag, `"x", W/${tag}`, "*"]) {
    const response = await call(handler, { headers: { "if-none-match": known } });
    assertEquals([response.status, response.body], [304, null]);
    assertEquals([...response.headers], [["cache-control", "max-age=5"], ["etag", tag]]);
  }
  const changed = await call(handler, { headers: { "if-none-match": '"x"' } });
  assertEquals([changed.status, await changed.text()], [200, "hello"]);
  assertEquals(changed.headers.get("content-type"), "text/plain;charset=UTF-8");
  assertEquals(await tagOf(handler, { method: "HEAD" }), tag);
});

Deno.test("the handler's own tag is used as it is", async () => {
  const handler = tagged(new ReadableStream(), { headers: { etag: '"v1"' } });
  assertEquals((await call(handler, { headers: { "if-none-match": '"v1"' } })).status, 304);
});

Deno.test("errors, writes, no-store and large bodies pass untagged and whole", async () => {
  assertEquals(await tagOf(tagged("x", { status: 404 })), null);
  assertEquals(await tagOf(tagged("x"), { method: "POST" }), null);
  assertEquals(await tagOf(tagged("x", { headers: { "cache-control": "no-store" } })), null);
  const parts = ReadableStream.from(["ab", "cd", "ef", "gh"]).pipeThrough(new TextEncoderStream());
  const large = await call(tagged(parts, {}, { maxBytes: 3 }));
  assertEquals([large.headers.get("etag"), await large.text()], [null, "abcdefgh"]);
});
