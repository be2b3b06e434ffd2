import { assert, assertEquals } from "@std/assert";
import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { sendRaw, serve } from "../../tools/testing/middleware/http.ts";
import { chain, cors, etag, requestId, ServeMux, timeRequests, withMux } from "../mod.ts";

const TEXT = "a line that packs well\n".repeat(200);
const PACKED = { gzip: gzipSync(TEXT), br: brotliCompressSync(TEXT), deflate: deflateSync(TEXT) };

function packedUpstream(headers = {}) {
  return serve(({ url }) => {
    const coding = url.split("/").at(-1);
    return new Response(PACKED[coding], { headers: { ...headers, "content-encoding": coding } });
  });
}

/** The head and the bytes as they are sent. HTTP/1.0 has no chunks. */
async function onTheWire(port, start) {
  const connection = await sendRaw(port, `${start} HTTP/1.0\r\n\r\n`);
  const bytes = await new Response(connection.readable).bytes();
  const [head] = new TextDecoder("latin1").decode(bytes).split("\r\n\r\n");
  const headers = new Headers(head.split("\r\n").slice(1).map((line) => line.split(/: (.*)/, 2)));
  return { headers, body: bytes.subarray(head.length + 4) };
}

for (const middleware of [requestId, cors, etag]) {
  Deno.test(`behind ${middleware.name}(), a fetched body is whole and truly labelled`, async () => {
    await using upstream = packedUpstream();
    // Deno decompresses gzip and Brotli, unless the request has one of these headers.
    for (const headers of [{}, { "accept-encoding": "identity" }, { range: "bytes=0-" }]) {
      await using proxy = serve(
        middleware()(({ url }) => fetch(upstream.url + new URL(url).pathname, { headers })),
      );
      for (const coding in PACKED) {
        const sent = await onTheWire(proxy.port, `GET /${coding}`);
        const label = sent.headers.get("content-encoding");
        assertEquals(
          sent.body,
          label ? new Uint8Array(PACKED[label]) : new TextEncoder().encode(TEXT),
        );
        assert([null, String(sent.body.length)].includes(sent.headers.get("content-length")));
      }
    }
  });
}

Deno.test("the strong tag of compressed bytes is weak once they are decompressed", async () => {
  await using upstream = packedUpstream({ etag: '"v1"' });
  await using proxy = serve(requestId()(() => fetch(`${upstream.url}/gzip`)));
  assertEquals((await onTheWire(proxy.port, "GET /")).headers.get("etag"), 'W/"v1"');
});

Deno.test("a response that is returned again carries no header of an earlier request", async () => {
  const inits = [
    { status: 204 },
    { status: 302, headers: { location: "/" } },
    { status: 200, headers: { "content-type": "text/plain" } },
  ];
  for (const init of inits) {
    const shared = new Response(null, init);
    const own = [...shared.headers];
    const mux = new ServeMux();
    withMux(mux, cors({ origin: "https://app.test" }), timeRequests()).handle("/", () => shared);
    await using server = serve(chain(requestId()).handle(mux.fetch));
    for (const origin of ["https://app.test", "https://other.test"]) {
      const { headers, body } = await fetch(server.url, {
        headers: { origin },
        redirect: "manual",
      });
      await body?.cancel();
      assertEquals(headers.has("access-control-allow-origin"), origin === "https://app.test");
      assertEquals(headers.get("server-timing").split(",").length, 1);
    }
    assertEquals([...shared.headers], own);
  }
});
