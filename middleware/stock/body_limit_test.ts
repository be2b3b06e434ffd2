import { assertEquals, assertThrows } from "@std/assert";
import { call, sendRaw, serve } from "../../tools/testing/middleware/http.ts";
import { bodyLimit, chain, json, readJson, recover } from "../mod.ts";

const measure = async (request) => json((await request.bytes()).length);
const chunked = (...sizes) => ReadableStream.from(sizes.map((size) => new Uint8Array(size)));

Deno.test("the limit is exact, with a length and chunked", async () => {
  await using server = serve(chain(bodyLimit(1000)).handle(measure));
  const post = async (body) => await (await fetch(server.url, { method: "POST", body })).json();
  const refusal = { error: "the body is over 1000 bytes" };
  assertEquals(await post(new Uint8Array(1000)), 1000);
  assertEquals(await post(chunked(400, 600)), 1000);
  assertEquals(await post(new Uint8Array(1001)), refusal);
  assertEquals(await post(chunked(400, 601)), refusal);
});

Deno.test("a length over the limit is refused before the body arrives", async () => {
  await using server = serve(chain(bodyLimit(10)).handle(measure));
  const head = "POST / HTTP/1.1\r\nhost: a\r\ncontent-length: 9999999999\r\n\r\n";
  using client = await sendRaw(server.port, head);
  const start = new Uint8Array(12);
  await client.read(start);
  assertEquals(new TextDecoder().decode(start), "HTTP/1.1 413");
});

Deno.test("a false length does not help, and an endless body is read only to the limit", async () => {
  let pulls = 0;
  const body = new ReadableStream({ pull: (out) => out.enqueue(new Uint8Array(++pulls && 100)) });
  const init = { method: "POST", body, headers: { "content-length": "1" } };
  assertEquals((await call(chain(bodyLimit(1000)).handle(measure), init)).status, 413);
  assertEquals(pulls < 15, true);
});

Deno.test("the answer is 413 whatever the handler makes of the failed read", async () => {
  const headers = { "content-type": "application/json" };
  for (const handler of [readJson, (request) => measure(request).catch(() => json("oops", 400))]) {
    const init = { method: "POST", headers, body: chunked(11) };
    assertEquals((await call(chain(bodyLimit(10)).handle(handler), init)).status, 413);
  }
  assertThrows(() => bodyLimit(NaN), RangeError);
});

Deno.test("a limited request keeps its URL, headers and signal", async () => {
  const leaving = new AbortController();
  const handler = chain(bodyLimit(10)).handle(async (request) => {
    leaving.abort();
    const copies = [request.clone().url, new Request(request.clone()).url];
    return json([
      request.url,
      ...copies,
      request.signal.aborted,
      (await request.formData()).get("a"),
    ]);
  });
  const init = { method: "PUT", body: new URLSearchParams("a=1"), signal: leaving.signal };
  const url = "http://localhost/x?y";
  assertEquals(await (await call(handler, init, "/x?y")).json(), [url, url, url, true, "1"]);
});

const UNFINISHED_READERS = {
  "reads past the limit": [measure, 413],
  "reads past the limit of readJson()": [
    (request) => readJson(request, undefined, { maxBytes: 9 }),
    413,
  ],
  "does not read": [() => json("sign in first", 401), 401],
};
for (const [name, [handler, status]] of Object.entries(UNFINISHED_READERS)) {
  Deno.test(`if the handler ${name}, a chunked upload gets its answer and frees its socket`, async () => {
    await using server = serve(chain(recover(), bodyLimit(100_000)).handle(handler));
    const head = "POST / HTTP/1.1\r\nhost: a\r\nconnection: close\r\n" +
      "content-type: application/json\r\ntransfer-encoding: chunked\r\n\r\n";
    // More than the system buffers, from a client that reads only when it has sent all.
    const chunks = `10000\r\n${"a".repeat(0x10000)}\r\n`.repeat(300);
    const client = await sendRaw(server.port, `${head}${chunks}0\r\n\r\n`);
    // The text ends only when the server closes the socket.
    assertEquals((await new Response(client.readable).text()).slice(9, 12), String(status));
  });
}
