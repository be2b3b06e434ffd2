import { assertEquals, assertNotEquals, assertThrows } from "@std/assert";
import { call } from "../../tools/testing/middleware/http.ts";
import { chain, requestId } from "../mod.ts";

Deno.test("requestId() can distrust the client, and use another header", () => {
  const idOf = (options) =>
    call(chain(requestId(options)).handle(() => new Response()), { headers: { "x-trace": "mine" } })
      .headers.get("x-trace");
  assertEquals(idOf({ header: "x-trace" }), "mine");
  assertNotEquals(idOf({ header: "x-trace", trustClient: false }), "mine");
  assertThrows(() => requestId({ header: "a b" }), TypeError);
});
