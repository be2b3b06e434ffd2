import { assertEquals, assertNotEquals } from "@std/assert";
import { call, serve } from "../../tools/testing/middleware/http.ts";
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

const BEFORE = "Sun, 06 Nov 1994 08:49:36 GMT";
const MODIFIED = "Sun, 06 Nov 1994 08:49:37 GMT";

Deno.test("conditions are weighed as RFC 9110 says, and in its order", async () => {
  await using server = serve(
    etag()((request) => {
      const headers = {
        "etag": request.headers.get("x-tag") ?? '"a,b"',
        "last-modified": MODIFIED,
      };
      return new Response("hello", {
        status: Number(request.headers.get("x-status") ?? 200),
        headers,
      });
    }),
  );
  const cases = [
    [304, { "if-none-match": '"x", "a,b"' }],
    [304, { "if-none-match": '"a"', "x-tag": 'W/"a"' }],
    [200, { "if-none-match": '"a", "b"' }],
    [200, { "if-none-match": '"x,*,y"' }],
    [200, { "if-match": '"x","a,b"' }],
    [200, { "if-match": "*" }],
    [412, { "if-match": '"x"' }],
    [412, { "if-match": 'W/"a,b"' }],
    [412, { "if-match": 'W/"a"', "x-tag": 'W/"a"' }],
    [412, { "if-match": '"x"', "if-none-match": '"a,b"' }],
    [304, { "if-modified-since": MODIFIED }],
    [304, { "if-modified-since": "Sunday, 06-Nov-94 08:49:37 GMT" }],
    [304, { "if-modified-since": "Sun Nov  6 08:49:37 1994" }],
    [200, { "if-modified-since": BEFORE }],
    [200, { "if-modified-since": "2030" }],
    [200, { "if-modified-since": `${MODIFIED}, ${MODIFIED}` }],
    [200, { "if-modified-since": MODIFIED, "if-none-match": '"x"' }],
    [200, { "if-unmodified-since": MODIFIED }],
    [412, { "if-unmodified-since": BEFORE }],
    [200, { "if-unmodified-since": BEFORE, "if-match": '"a,b"' }],
    [304, { "if-none-match": '"a,b"', "x-status": "206" }],
    [404, { "if-match": '"x"', "x-status": "404" }],
  ];
  for (const [status, headers] of cases) {
    const response = await fetch(server.url, { headers });
    await response.body?.cancel();
    assertEquals(response.status, status, JSON.stringify(headers));
  }
});

Deno.test("a 304 keeps what a cache needs, and a 412 is not to be cached", async () => {
  const kept = {
    "cache-control": "max-age=5",
    "content-location": "/hello.en",
    "content-security-policy": "default-src 'self'",
    "date": MODIFIED,
    "etag": '"v1"',
    "expires": MODIFIED,
    "set-cookie": "a=b",
    "vary": "Accept-Language",
  };
  const headers = { ...kept, "content-language": "en", "content-disposition": "inline" };
  await using server = serve(tagged("hello", { headers }));
  const cached = await fetch(server.url, { headers: { "if-none-match": '"v1"' } });
  assertEquals(Object.fromEntries(cached.headers), kept);
  const refused = await fetch(server.url, { headers: { "if-match": '"v0"' } });
  assertEquals(await refused.json(), { error: "Precondition Failed" });
  assertEquals(refused.headers.get("cache-control"), null);
});

Deno.test("a HEAD whose body was left out gets no tag of an empty body", async () => {
  assertEquals(await tagOf(tagged(""), { method: "HEAD" }), null);
});
