// Every stock middleware, on the responses that are easiest to break.
import { assert, assertEquals } from "@std/assert";
import { serve } from "../../tools/testing/middleware/http.ts";
import * as kit from "../mod.ts";

const quiet = { sink() {} };
const basic = kit.basicAuth({ username: "a", password: "b", roles: ["admin"] });
const BASIC = `Basic ${btoa("a:b")}`;

const STOCK = {
  recover: { use: [kit.recover(quiet)] },
  logRequests: { use: [kit.logRequests(quiet)] },
  timeRequests: { use: [kit.timeRequests()], sets: "server-timing" },
  requestId: { use: [kit.requestId()], sets: "x-request-id" },
  basicAuth: { use: [basic] },
  bearerAuth: { use: [kit.bearerAuth((name) => ({ name, roles: [] }))], authorization: "Bearer t" },
  requireRole: { use: [basic, kit.requireRole("admin")] },
  cors: { use: [kit.cors({ origin: "https://app.test" })], sets: "access-control-allow-origin" },
  secureHeaders: { use: [kit.secureHeaders()], sets: "x-frame-options" },
  etag: { use: [kit.etag()] },
  bodyLimit: { use: [kit.bodyLimit(100)] },
  timeout: { use: [kit.timeout(60_000)] },
  trustProxy: { use: [kit.trustProxy()] },
  rateLimit: { use: [kit.rateLimit({ limit: 100, windowMs: 60_000, countIf: () => true })] },
  errorPages: { use: [kit.errorPages(() => new Response("sorry"))] },
  csrf: { use: [kit.csrf()] },
  sessions: { use: [kit.sessions({ store: kit.memorySessionStore() })] },
};

for (const [name, { use, sets = "date", authorization = BASIC }] of Object.entries(STOCK)) {
  const headers = { authorization, origin: "https://app.test" };
  const wrap = (handler) => {
    const mux = new kit.ServeMux();
    kit.withMux(mux, ...use).handle("/", handler);
    return serve(kit.chain(...use).handle(mux.fetch));
  };

  Deno.test(`${name}() passes on a fetched response and a redirect, both immutable`, async () => {
    await using upstream = serve(() => new Response("far", { headers: { "x-from": "upstream" } }));
    await using proxy = wrap(() => fetch(upstream.url));
    const response = await fetch(proxy.url, { headers });
    assertEquals([await response.text(), response.headers.get("x-from")], ["far", "upstream"]);
    assert(response.headers.has(sets));

    await using mover = wrap(() => Response.redirect(`${upstream.url}/new`, 308));
    const moved = await fetch(mover.url, { headers, redirect: "manual" });
    assertEquals([moved.status, moved.headers.get("location")], [308, `${upstream.url}/new`]);
    assert(moved.headers.has(sets));
  });

  Deno.test(`${name}() delivers a stream's start before its end exists`, async () => {
    const startArrived = Promise.withResolvers();
    async function* parts() {
      yield "start";
      await startArrived.promise;
      yield "end";
    }
    await using server = wrap(() =>
      new Response(ReadableStream.from(parts()).pipeThrough(new TextEncoderStream()))
    );
    const response = await fetch(server.url, { headers });
    const seen = [];
    for await (const part of response.body.pipeThrough(new TextDecoderStream())) {
      seen.push(part);
      startArrived.resolve();
    }
    assertEquals(seen, ["start", "end"]);
  });

  Deno.test(`${name}() lets a WebSocket through`, async () => {
    await using server = wrap((request) => {
      const { socket, response } = Deno.upgradeWebSocket(request);
      socket.onmessage = ({ data }) => socket.close(1000, `got ${data}`);
      return Promise.resolve(response);
    });
    const socket = new WebSocket(server.url, { headers });
    socket.onopen = () => socket.send("ping");
    assertEquals((await new Promise((resolve) => socket.onclose = resolve)).reason, "got ping");
  });
}
