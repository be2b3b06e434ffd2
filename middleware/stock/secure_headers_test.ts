import { assertEquals } from "@std/assert";
import { call } from "../../tools/testing/middleware/http.ts";
import { chain, secureHeaders } from "../mod.ts";

Deno.test("secureHeaders() yields to overrides and to the handler", () => {
  const handler = () => new Response("", { headers: { "x-frame-options": "DENY" } });
  const overrides = { "Strict-Transport-Security": false, "Referrer-Policy": "origin" };
  const { headers } = call(chain(secureHeaders(overrides)).handle(handler));
  assertEquals(headers.get("x-frame-options"), "DENY");
  assertEquals(headers.get("strict-transport-security"), null);
  assertEquals(headers.get("referrer-policy"), "origin");
  assertEquals(headers.get("x-content-type-options"), "nosniff");
});

const withNonce = secureHeaders({
  "Content-Security-Policy": (nonce) => `script-src 'nonce-${nonce}'`,
});

Deno.test("each request has a nonce of its own, in the header and in the context", async () => {
  const handler = withNonce((_request, { cspNonce }) => new Response(cspNonce));
  const nonces = new Set();
  for (const { headers, body } of [call(handler), call(handler)]) {
    const nonce = await new Response(body).text();
    assertEquals(headers.get("content-security-policy"), `script-src 'nonce-${nonce}'`);
    assertEquals([nonce.length, headers.get("x-frame-options")], [24, "SAMEORIGIN"]);
    nonces.add(nonce);
  }
  assertEquals(nonces.size, 2);
});

Deno.test("a 304 has no new nonce, which the page in the browser's cache would lack", () => {
  const { headers } = call(withNonce(() => new Response(null, { status: 304 })));
  assertEquals(headers.get("content-security-policy"), null);
});
