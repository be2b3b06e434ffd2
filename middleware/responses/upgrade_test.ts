import { assertEquals } from "@std/assert";
import { delay } from "@std/async/delay";
import { sendRaw, serve } from "../../tools/testing/middleware/http.ts";
import * as kit from "../mod.ts";

const quiet = { sink() {} };
const ownAddress = (next) => (request) =>
  next(request, { remoteAddr: { transport: "tcp", hostname: "192.0.2.1", port: 1 } });
const fail = () => JSON.parse("");
const pages = kit.errorPages(() => new Response("sorry"), quiet);

/** Each case has its middleware, what the handler does after its upgrade, and the status. */
const CASES = {
  "a throw": [[kit.recover(quiet)], fail, 500],
  "a rejection": [
    [kit.cors(), kit.recover(quiet), kit.requestId()],
    () => delay(1).then(fail),
    500,
  ],
  "a throw under errorPages()": [[kit.recover(quiet), pages], fail, 500],
  "a throw under bodyLimit()": [[kit.recover(quiet), kit.bodyLimit(1)], fail, 500],
  "a missing return": [[kit.recover(quiet)], () => {}, 500],
  "another response": [[kit.recover(quiet)], () => new Response("no", { status: 403 }), 403],
  "a throw with no recover()": [[kit.cors(), kit.requestId()], fail, 500],
  "a missing return with no recover()": [[kit.requestId()], () => {}, 500],
  "a throw once the time is up": [[kit.timeout(5)], () => delay(20).then(fail), 500],
  "a timeout with remoteAddr set": [[ownAddress, kit.timeout(5)], () => new Promise(() => {}), 503],
};

async function assertOnlyTheSocketFails(start, afterUpgrade, status) {
  let hasOpened = false;
  await using server = await start((request) => {
    // Not by its headers, which stay readable after an upgrade only if they were read before.
    if (request.url.endsWith("/plain")) return new Response("still here");
    Deno.upgradeWebSocket(request).socket.onopen = () => hasOpened = true;
    return afterUpgrade();
  });
  const port = server.port ?? server.addr.port;
  const socket = new WebSocket(`ws://127.0.0.1:${port}`);
  await new Promise((resolve) => socket.onclose = resolve);

  for (const method of ["GET", "POST"]) {
    const headers = "host: a\r\nupgrade: websocket\r\nconnection: upgrade\r\nsec-websocket-key: a";
    using connection = await sendRaw(port, `${method} / HTTP/1.1\r\n${headers}\r\n\r\n`);
    const start = new Uint8Array(12);
    await connection.read(start);
    assertEquals(new TextDecoder().decode(start), `HTTP/1.1 ${status}`);
  }
  assertEquals(await (await fetch(`http://127.0.0.1:${port}/plain`)).text(), "still here");
  assertEquals(hasOpened, false);
}

for (const [name, [use, afterUpgrade, status]] of Object.entries(CASES)) {
  Deno.test(`${name} after a WebSocket upgrade fails that socket alone`, () =>
    assertOnlyTheSocketFails(
      (handler) => serve(kit.chain(...use).handle(handler)),
      afterUpgrade,
      status,
    ));
}

Deno.test("serve() outlives a throw after an upgrade with no middleware at all", () =>
  assertOnlyTheSocketFails(
    (handler) => kit.serve(handler, { port: 0, stopTimeoutMs: 0, onListen() {} }),
    () => Promise.reject(new kit.HttpError(403)),
    403,
  ));

for (const [name, afterUpgrade] of [["throw", fail], ["rejection", () => delay(1).then(fail)]]) {
  Deno.test(`under a bare mux, a ${name} after an upgrade still reaches onError`, async () => {
    const errors = [];
    function start(handler) {
      const mux = new kit.ServeMux();
      mux.handle("/", handler);
      function onError(error) {
        errors.push(error.name);
        return new Response(null, { status: 502 });
      }
      return serve(mux.fetch, { onError });
    }
    await assertOnlyTheSocketFails(start, afterUpgrade, 502);
    assertEquals(errors, ["SyntaxError", "SyntaxError", "SyntaxError"]);
  });
}

Deno.test("the log has the status that the client got, after a failed upgrade", async () => {
  const statuses = [];
  const sink = (line) => statuses.push(JSON.parse(line).status);
  const logged = kit.chain(kit.logRequests({ format: "json", sink }), kit.recover(quiet));
  await assertOnlyTheSocketFails((handler) => serve(logged.handle(handler)), fail, 500);
  assertEquals(statuses, [500, 500, 500, 200]);
});

Deno.test("a handler that is slow after a WebSocket upgrade opens its socket, as in 0.1", async () => {
  await using server = serve(
    kit.timeout(5)(async (request) => {
      const { socket, response } = Deno.upgradeWebSocket(request);
      socket.onopen = () => socket.close(1000, "opened");
      await delay(30);
      return response;
    }),
  );
  const socket = new WebSocket(server.url);
  assertEquals((await new Promise((resolve) => socket.onclose = resolve)).reason, "opened");
});

Deno.test("a request that was answered, and is handled again later, is no upgrade", async () => {
  let kept;
  await using server = serve((request) => {
    kept = request.method && request;
    return new Response();
  });
  await (await fetch(server.url)).text();
  await delay(10);
  assertEquals(kit.recover(quiet)(() => new Response("fresh"))(kept, {}).status, 200);
});
