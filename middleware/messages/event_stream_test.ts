import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { delay } from "@std/async/delay";
import { lacks } from "../../tools/system_packages.ts";
import { sendRaw, serve } from "../../tools/testing/middleware/http.ts";
import { waitFor } from "../../tools/testing/process.ts";
import { startNginx } from "../../tools/testing/proxies.ts";
import * as kit from "../mod.ts";

const { eventStream } = kit;

/** A handler that keeps its clients. */
function room(options) {
  const clients = [];
  return { clients, handler: () => eventStream((client) => clients.push(client), options) };
}

async function readUntil(response, wanted) {
  let text = "";
  for await (const part of response.body.pipeThrough(new TextDecoderStream())) {
    if ((text += part).includes(wanted)) return;
  }
  throw new Error(`the stream ended after ${JSON.stringify(text)}`);
}

Deno.test("an EventSource gets each event as it was sent", async () => {
  const texts = ["plain", "", "  indented\n too", "a\n\nevent: forged\ndata: b", "日本\n"];
  await using server = serve(() =>
    eventStream(async function* () {
      for (const [id, data] of texts.entries()) yield { event: "note", id, data };
    })
  );
  const source = new EventSource(server.url);
  const events = [];
  source.addEventListener(
    "note",
    ({ lastEventId, data }) => events.push([Number(lastEventId), data]),
  );
  await new Promise((resolve) => source.onerror = resolve);
  source.close();
  assertEquals(events, [...texts.entries()]);
});

Deno.test("events pass a default nginx at once", { ignore: lacks("nginx") }, async () => {
  const { clients, handler } = room();
  await using server = serve(handler);
  await using nginx = await startNginx(server);
  const response = await fetch(nginx.url, { signal: AbortSignal.timeout(30_000) });
  clients[0].send({ data: "now" });
  await readUntil(response, "now");
});

Deno.test("a quiet stream has a heartbeat", async () => {
  await readUntil(room({ heartbeatMs: 5 }).handler(), ":\n\n".repeat(4));
});

Deno.test("a stream ends when its client leaves, or only asked for the headers", async () => {
  const { clients, handler } = room();
  await using server = serve(handler);
  await (await fetch(server.url)).body.cancel();
  await fetch(server.url, { method: "HEAD" });
  await waitFor("both to end", () => clients.every(({ signal }) => signal.aborted));
  assertEquals(clients.map(({ send }) => send({ data: "late" })), [false, false]);
});

Deno.test("a stream ends cleanly when serve() stops, without waiting for the deadline", async () => {
  const { clients, handler } = room();
  const app = kit.chain(kit.secureHeaders(), kit.etag()).handle(handler);
  const server = await kit.serve(app, { port: 0, stopTimeoutMs: 20_000, onListen() {} });
  const response = await fetch(`http://127.0.0.1:${server.addr.port}`);
  clients[0].send({ data: "last" });
  const stopped = server.shutdown();
  assertEquals(await response.text(), ":\n\ndata: last\n\n");
  await stopped;
});

Deno.test("a stream ends with its signal", async () => {
  const stop = new AbortController();
  const { handler } = room({ signal: stop.signal });
  const early = handler();
  stop.abort();
  assertEquals([await early.text(), await handler().text()], [":\n\n", ":\n\n"]);
});

Deno.test("a client that does not read is let go once a mebibyte waits for it", async () => {
  const { clients, handler } = room();
  await using server = serve(handler);
  using _connection = await sendRaw(server.port, "GET / HTTP/1.1\r\nhost: a\r\n\r\n");
  const { send } = await waitFor("the client", () => clients[0]);
  let megabytes = 0;
  while (megabytes < 100 && send({ data: "a".repeat(500_000) })) megabytes += await delay(1) ?? 0.5;
  assert(megabytes < 100);
});

Deno.test("a generator is read only as fast as the client reads, and then ended", async () => {
  let count = 0;
  const ended = Promise.withResolvers();
  const { body } = eventStream(async function* () {
    try {
      while (true) yield { data: String(++count) };
    } finally {
      ended.resolve();
    }
  });
  await delay(20);
  assert(count < 5, `${count}`);
  await readUntil({ body }, "data: 50\n");
  await ended.promise;
});

Deno.test("a throw breaks the stream off", async () => {
  const response = eventStream(() => Promise.reject(new Error("the feed is down")));
  await assertRejects(() => response.text(), Error, "the feed is down");
});

Deno.test("an event that is no text, or whose name has two lines, is refused", async () => {
  const { clients, handler } = room();
  const { body } = handler();
  assertThrows(() => clients[0].send({ data: { a: 1 } }), TypeError, "JSON.stringify");
  assertThrows(() => clients[0].send({ data: "", event: "a\ndata: b" }), TypeError, "one line");
  await body.cancel();
});

Deno.test("a generator that never waits leaves turns for other work", async () => {
  let hadTurn = false;
  const timer = setTimeout(() => hadTurn = true);
  const response = eventStream(async function* () {
    for (let count = 0; count < 100_000 && !hadTurn; count++) yield { data: "more" };
    yield { data: `had a turn: ${hadTurn}` };
  });
  await readUntil(response, "had a turn: true").finally(() => clearTimeout(timer));
});
