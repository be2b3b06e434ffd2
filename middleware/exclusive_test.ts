import { assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import { delay } from "@std/async/delay";
import { sendRaw, serve } from "../tools/testing/middleware/http.ts";
import { waitFor } from "../tools/testing/process.ts";
import { bodyLimit, chain, exclusive, json, logRequests, recover } from "./mod.ts";

const queueLength = async (name) =>
  (await navigator.locks.query()).pending.filter((lock) => lock.name === name).length;

async function hold(name) {
  const taken = Promise.withResolvers();
  const released = Promise.withResolvers();
  const done = exclusive(name, () => (taken.resolve(), released.promise));
  await taken.promise;
  return () => (released.resolve(), done);
}

Deno.test("sections under one name never overlap", async () => {
  let count = 0;
  const increment = async () => {
    const seen = count;
    await delay(0);
    return count = seen + 1;
  };
  const results = await Promise.all(
    Array.from({ length: 50 }, () => exclusive("count", increment)),
  );
  assertEquals([count, new Set(results).size], [50, 50]);
});

Deno.test("the lock is free after a result or a throw, and other names never wait", async () => {
  const release = await hold("other");
  await assertRejects(() => exclusive("free", () => JSON.parse("")), SyntaxError);
  assertEquals(await exclusive("free", () => undefined), undefined);
  assertEquals((await navigator.locks.query()).held.map(({ name }) => name), ["other"]);
  await release();
});

Deno.test("a waiter leaves the queue when its signal aborts", async () => {
  const release = await hold("signal");
  const giveUp = new AbortController();
  let ran = false;
  const waiter = exclusive("signal", () => ran = true, { signal: giveUp.signal });
  await waitFor("the waiter", () => queueLength("signal"));
  giveUp.abort(new Error("enough"));
  assertStrictEquals(await assertRejects(() => waiter), giveUp.signal.reason);
  assertEquals(await queueLength("signal"), 0);
  await release();
  await assertRejects(() => exclusive("signal", () => ran = true, { signal: giveUp.signal }));
  assertEquals([await exclusive("signal", () => "next"), ran], ["next", false]);
});

Deno.test("a waiter leaves the queue when its client goes away, and is logged as 499", async () => {
  const release = await hold("client");
  const logged = Promise.withResolvers();
  let ran = false;
  const log = logRequests({ format: "json", sink: logged.resolve });
  await using server = serve(
    chain(recover(), log, bodyLimit(9)).handle(async (request) => {
      await request.text();
      return json(await exclusive("client", () => ran = true, { request }));
    }),
  );
  const client = await sendRaw(
    server.port,
    "POST / HTTP/1.1\r\nhost: a\r\ncontent-length: 1\r\n\r\nx",
  );
  await waitFor("the waiter", () => queueLength("client"));
  client.close();
  assertEquals(JSON.parse(await logged.promise).status, 499);
  assertEquals(await queueLength("client"), 0);
  await release();
  assertEquals(ran, false);
});
