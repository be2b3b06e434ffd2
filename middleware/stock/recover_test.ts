import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { call } from "../../tools/testing/middleware/http.ts";
import { bodyLimit, chain, cors, HttpError, recover, requestId } from "../mod.ts";

const throwing = (error) => () => {
  throw error;
};

Deno.test("a throw or rejection of anything is a logged 500 that leaks nothing", async () => {
  const error = new Error("secret", { cause: new Error("root") });
  const handlers = [error, "secret", undefined, 1n].map(throwing);
  for (const handler of [...handlers, () => Promise.reject(error)]) {
    const lines = [];
    const response = await call(chain(recover({ sink: (l) => lines.push(l) })).handle(handler));
    assertEquals([response.status, await response.json()], [500, {
      error: "Internal Server Error",
    }]);
    assertEquals(lines.length, 1);
    if (handler === handlers[0]) assertStringIncludes(lines[0], "caused by Error: root");
  }
});

Deno.test("an HttpError keeps its status, message and headers, and a 4xx is not logged", async () => {
  const lines = [];
  const error = new HttpError(429, "slow down", { headers: { "retry-after": "5" }, cause: "why" });
  const response = call(chain(recover({ sink: (l) => lines.push(l) })).handle(throwing(error)));
  assertEquals([response.status, response.headers.get("retry-after")], [429, "5"]);
  assertEquals([await response.json(), lines], [{ error: "slow down" }, []]);
  assertEquals(new HttpError(404).message, "Not Found");
  assertThrows(() => new HttpError(204), RangeError);
});

Deno.test("an error that quotes the client cannot start a log line", () => {
  let entry;
  const error = new Error("no book x\n2026-01-01 GET /admin 200\r\x1b[2J");
  call(chain(recover({ sink: (line) => entry = line })).handle(throwing(error)));
  assertEquals(entry.split(/[\r\n]/).filter((line) => !line.startsWith(" ")).length, 1);
  assertStringIncludes(entry, "200\\u000d\\u001b[2J");
});

Deno.test("a recovered error has the headers of the middleware that it was thrown through", () => {
  const handler = chain(recover(), bodyLimit(9), cors(), requestId())
    .handle(throwing(new HttpError(404)));
  const { headers } = call(handler, {
    method: "POST",
    body: "x",
    headers: { "x-request-id": "7" },
  });
  assertEquals([headers.get("access-control-allow-origin"), headers.get("x-request-id")], [
    "*",
    "7",
  ]);
});
