import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { call, rawExchange, serve } from "../../tools/testing/middleware/http.ts";
import { chain, HttpError, logRequests, recover, requestId, ServeMux } from "../mod.ts";

const ok = () => new Response("ok");

Deno.test("around a whole mux, the log has 404, 405 and thrown statuses", async () => {
  const entries = [];
  const mux = new ServeMux();
  mux.handle("GET /gone", () => Promise.reject(new HttpError(410)));
  mux.handle("GET /broken", () => JSON.parse(""));
  const log = logRequests({ format: "json", sink: (line) => entries.push(JSON.parse(line)) });
  await using server = serve(chain(recover({ sink() {} }), requestId(), log).handle(mux.fetch));
  for (const start of ["GET /none?token=t", "PUT /gone", "GET /gone", "GET /broken"]) {
    await rawExchange(server.port, start, { "x-request-id": "r1" });
  }
  assertEquals(
    entries.map((each) =>
      [each.client, each.method, each.path, each.status, each.requestId].join()
    ),
    [
      "127.0.0.1,GET,/none,404,r1",
      "127.0.0.1,PUT,/gone,405,r1",
      "127.0.0.1,GET,/gone,410,r1",
      "127.0.0.1,GET,/broken,500,r1",
    ],
  );
});

Deno.test("a client's path and id stay one word each in a text line", async () => {
  const lines = [];
  await using server = serve(
    chain(requestId(), logRequests({ sink: (l) => lines.push(l) })).handle(ok),
  );
  const headers = { host: "a/b 200 c", "x-request-id": "x 200 forged" };
  await rawExchange(server.port, "GET /%0A\u2028\u009b", headers);
  assertMatch(
    lines.join("\n"),
    /^\S+Z 127\.0\.0\.1 GET \/b%20200%20c\/%0A%E2%80%A8%C2%9B 200 [\d.]+ms id=[\da-f-]{36}$/,
  );
});

Deno.test("a sink that fails does not fail the request, and an unknown format is refused", () => {
  const sink = () => {
    throw new Error("disk full");
  };
  assertEquals(call(chain(logRequests({ sink })).handle(ok)).status, 200);
  assertThrows(() => logRequests({ format: "xml" }), TypeError, "xml");
});
