import { assertEquals } from "@std/assert";
import { chain, cors, HttpError, serve } from "../mod.ts";

Deno.test("serve() alone keeps the headers of a throw past a replaced request", async () => {
  const replace = (next) => (request, context) => next(new Request(request.url), context);
  const app = chain(replace, cors()).handle(() => Promise.reject(new HttpError(409)));
  await using server = await serve(app, { port: 0, stopTimeoutMs: 0, onListen() {} });
  const { status, headers, body } = await fetch(`http://127.0.0.1:${server.addr.port}`);
  await body.cancel();
  assertEquals([status, headers.get("access-control-allow-origin")], [409, "*"]);
});
