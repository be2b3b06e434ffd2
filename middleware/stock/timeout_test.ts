import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { delay } from "@std/async/delay";
import { call, serve } from "../../tools/testing/middleware/http.ts";
import { chain, timeout } from "../mod.ts";

const aborted = (signal) => new Promise((resolve) => signal.onabort = () => resolve(signal.reason));

Deno.test("a timeout answers 503, aborts the signal, and cancels a late body", async () => {
  const cancelled = Promise.withResolvers();
  let reason;
  await using server = serve(
    chain(timeout(20)).handle(async (_, { signal }) => {
      reason = await aborted(signal);
      return new Response(new ReadableStream({ cancel: cancelled.resolve }));
    }),
  );
  const response = await fetch(server.url);
  assertEquals([response.status, await response.json()], [503, {
    error: "no answer within 20 ms",
  }]);
  await cancelled.promise;
  assertEquals(reason.name, "TimeoutError");
});

Deno.test("an outer timeout reaches an inner signal, and a late rejection is harmless", async () => {
  const handler = chain(timeout(5), timeout(60_000))
    .handle((_, { signal }) => delay(60_000, { signal }));
  assertEquals((await call(handler)).status, 503);
});

Deno.test("an answer or rejection in time is passed on, and the signal stays quiet", async () => {
  let given;
  const handler = chain(timeout(5)).handle((_, { signal }) => {
    given = signal;
    return Promise.resolve(new Response("ok"));
  });
  assertEquals((await call(handler)).status, 200);
  await delay(20);
  assertEquals(given.aborted, false);
  await assertRejects(() => call(chain(timeout(5)).handle(() => Promise.reject(new Error("x")))));
  assertThrows(() => timeout(Infinity), RangeError);
});
