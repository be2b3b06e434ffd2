import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { call, serve } from "../../tools/testing/middleware/http.ts";
import {
  bodyLimit,
  chain,
  cors,
  etag,
  extendContext,
  HttpError,
  logRequests,
  recover,
  requestId,
  timeout,
} from "../mod.ts";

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

Deno.test("they are kept past a middleware that replaces the request or the context", async () => {
  const replacers = [
    (next) => async (request, context) => next(new Request(await request), context),
    (next) => (request, context) => next(request.clone(), { ...context }),
    (next) => (request) => next(request, {}),
  ];
  const shared = new HttpError(409);
  for (const replace of replacers) {
    await using server = serve(
      chain(recover(), replace, cors(), requestId()).handle(() => Promise.reject(shared)),
    );
    await Promise.all(["1", "2", "3"].map(async (id) => {
      const { headers, body } = await fetch(server.url, { headers: { "x-request-id": id } });
      await body.cancel();
      assertEquals([headers.get("access-control-allow-origin"), headers.get("x-request-id")], [
        "*",
        id,
      ]);
    }));
  }
});

Deno.test("a context that is an instance of the user's class keeps its methods", async () => {
  const services = new class {
    #name = "main";
    name() {
      return this.#name;
    }
  }();
  const handler = chain(recover()).handle((_, context) => new Response(context.name()));
  assertEquals(await handler(new Request("http://localhost/"), services).text(), "main");
});

Deno.test("an answer that is no Response is a 500, and the log says why", async () => {
  const answers = [{ id: 1 }, { status: 200 }, "text", undefined, Promise.resolve(null)];
  for (
    const use of [[], [requestId()], [etag()], [logRequests({ sink() {} })], [timeout(60_000)]]
  ) {
    const lines = [];
    const unused = [...answers];
    await using server = serve(
      chain(recover({ sink: (line) => lines.push(line) }), ...use).handle(() => unused.pop()),
    );
    while (unused.length > 0) {
      const response = await fetch(server.url);
      assertEquals([response.status, await response.json()], [500, {
        error: "Internal Server Error",
      }]);
      assertStringIncludes(lines.pop(), "not a Response: ");
    }
  }
});

Deno.test("what a handler sets on the context is seen by the middleware before recover()", async () => {
  const report = (next) => async (request, context) => {
    await next(request, context);
    return new Response(context.visitor);
  };
  for (const before of [[], [requestId()]]) {
    await using server = serve(
      chain(...before, report, recover()).handle((_, context) => {
        context.visitor = "ada";
        return new Response();
      }),
    );
    assertEquals(await (await fetch(server.url)).text(), "ada");
  }
});

Deno.test("requests that share a context each keep their own headers after a throw", async () => {
  const replace = (next) => (request, context) => next(new Request(request), context);
  const failure = Promise.withResolvers();
  const app = chain(recover(), replace, requestId()).handle(() => failure.promise);
  const answers = [{}, extendContext(undefined, {})].flatMap((shared) =>
    ["1", "2"].map((id) =>
      app(new Request("http://a/", { headers: { "x-request-id": id } }), shared)
    )
  );
  failure.reject(new HttpError(409));
  const ids = (await Promise.all(answers)).map(({ headers }) => headers.get("x-request-id"));
  assertEquals(ids, ["1", "2", "1", "2"]);
});
