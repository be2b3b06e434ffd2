import { assertEquals } from "@std/assert";
import { gzipSync } from "node:zlib";
import { serve } from "../../tools/testing/middleware/http.ts";
import * as facts from "./response_facts.ts";

// A second copy, which has not yet looked for Deno's symbols.
const fresh = await import("./response_facts.ts?fresh");

function withoutSymbols(ask) {
  const { getOwnPropertySymbols } = Object;
  Object.getOwnPropertySymbols = () => [];
  try {
    return ask();
  } finally {
    Object.getOwnPropertySymbols = getOwnPropertySymbols;
  }
}

Deno.test("without Deno's symbols the facts are the same, but no body counts as in memory", async () => {
  await using upstream = serve(({ url }) =>
    url.endsWith("/gzip")
      ? new Response(gzipSync("text"), { headers: { "content-encoding": "gzip" } })
      : new Response("text")
  );
  const cases = [
    [new Response("text"), { hasBody: true, wasDecompressed: false, isInMemory: true }],
    [new Response(null, { status: 204 }), { hasBody: false, wasDecompressed: false }],
    [new Response(new ReadableStream()), { hasBody: true, isInMemory: false }],
    [new Response("x", { headers: { "content-encoding": "gzip" } }), { wasDecompressed: false }],
    [await fetch(upstream.url), { hasBody: true, wasDecompressed: false, isInMemory: false }],
    [await fetch(`${upstream.url}/gzip`), { hasBody: true, wasDecompressed: true }],
  ];
  for (const [response, expected] of cases) {
    for (const [fact, value] of Object.entries(expected)) {
      assertEquals(facts[fact](response), value, fact);
      assertEquals(
        withoutSymbols(() => fresh[fact](response)),
        value && fact !== "isInMemory",
        fact,
      );
    }
    await response.body?.cancel();
  }
});
