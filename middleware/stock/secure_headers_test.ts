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
