import { assertMatch, assertThrows } from "@std/assert";
import { call } from "../../tools/testing/middleware/http.ts";
import { chain, timeRequests } from "../mod.ts";

Deno.test("timeRequests() adds to the handler's own Server-Timing", () => {
  const handler = () => new Response("", { headers: { "server-timing": "db;dur=2" } });
  const { headers } = call(chain(timeRequests({ name: "app" })).handle(handler));
  assertMatch(headers.get("server-timing"), /^db;dur=2, app;dur=\d+\.\d$/);
  assertThrows(() => timeRequests({ name: "a;b" }), TypeError);
});
