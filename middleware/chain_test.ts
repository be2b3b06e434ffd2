import { assert, assertEquals, assertInstanceOf, assertStrictEquals } from "@std/assert";
import { call, serve } from "../tools/testing/middleware/http.ts";
import * as kit from "./mod.ts";
import { chain, extendContext, json, ServeMux, withMux } from "./mod.ts";

const mark = (name) => (next) => (request, context) =>
  next(request, extendContext(context, { trail: [...context.trail ?? [], name] }));
const showTrail = (_request, { trail }) => json(trail ?? []);

Deno.test("the first middleware is the outermost, and use() leaves its parent alone", async () => {
  const base = chain(mark("a"), mark("b"));
  const left = base.use(mark("left"));
  const right = base.use(mark("right"));
  assertEquals(await call(left.handle(showTrail)).json(), ["a", "b", "left"]);
  assertEquals(await call(right.handle(showTrail)).json(), ["a", "b", "right"]);
  assertEquals(await call(base.handle(showTrail)).json(), ["a", "b"]);
});

Deno.test("with() leaves its parent group alone", async () => {
  const mux = new ServeMux();
  const api = withMux(mux, mark("a"));
  api.with(mark("b")).with(mark("c")).handle("/child", showTrail);
  api.handle("/parent", showTrail);
  assertEquals(await call(mux.fetch, {}, "/child").json(), ["a", "b", "c"]);
  assertEquals(await call(mux.fetch, {}, "/parent").json(), ["a"]);
});

Deno.test("handle() gives the very function that the outermost middleware made, once", () => {
  const made = [];
  const wrap = (next) => {
    made.push((request, context) => next(request, context));
    return made.at(-1);
  };
  const handler = chain(wrap, wrap).use(wrap).handle(showTrail);
  call(handler);
  assertEquals(made.length, 3);
  assertStrictEquals(handler, made[2]);
  assertStrictEquals(chain().handle(showTrail), showTrail);
});

Deno.test("a synchronous handler stays synchronous under the mux and all stock but etag()", () => {
  const quiet = { sink() {} };
  const mux = new ServeMux();
  withMux(
    mux,
    kit.recover(quiet),
    kit.requestId(),
    kit.logRequests(quiet),
    kit.timeRequests(),
    kit.cors(),
    kit.secureHeaders(),
    kit.bodyLimit(10),
    kit.timeout(1000),
    kit.basicAuth({ username: "a", password: "b", roles: ["admin"] }),
    kit.requireRole("admin"),
  ).handle("/", showTrail);
  const headers = { authorization: `Basic ${btoa("a:b")}` };
  const response = call(mux.fetch, { method: "POST", body: "x", headers });
  assertInstanceOf(response, Response);
  assertEquals(response.status, 200);
});

Deno.test("Deno's handler info reaches a handler through the mux and middleware", async () => {
  const mux = new ServeMux();
  withMux(mux, mark("inner")).handle("/", (_request, { remoteAddr, completed, trail }) => {
    assert(completed instanceof Promise);
    return json([remoteAddr.hostname, trail]);
  });
  await using server = serve(chain(mark("outer")).handle(mux.fetch));
  assertEquals(await (await fetch(server.url)).json(), ["127.0.0.1", ["outer", "inner"]]);
});

Deno.test("extendContext() changes no original, reads no getter, and can replace remoteAddr", () => {
  const original = Object.create({
    get completed() {
      throw new Error("read too early");
    },
  });
  const proxied = extendContext(original, { remoteAddr: { hostname: "client" } });
  assertEquals(extendContext(proxied, { more: 1 }).remoteAddr, { hostname: "client" });
  assertEquals(Object.keys(original), []);
});
