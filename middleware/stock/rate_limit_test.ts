import { assert, assertEquals, assertThrows } from "@std/assert";
import { delay } from "@std/async/delay";
import { serve } from "../../tools/testing/middleware/http.ts";
import { chain, HttpError, rateLimit, recover, trustProxy } from "../mod.ts";
import { WindowCounts } from "./window_counts.ts";

const HOUR = 3_600_000;
const ok = () => new Response("ok");

async function statusFor(handler, hostname, path = "/") {
  const remoteAddr = { transport: "tcp", hostname, port: 1 };
  return (await handler(new Request(`http://localhost${path}`), { remoteAddr })).status;
}

Deno.test("past the limit a client gets 429 and Retry-After, whatever it claims to be", async () => {
  await using server = serve(
    chain(trustProxy(), rateLimit({ limit: 2, windowMs: HOUR })).handle(ok),
  );
  const answers = [];
  for (const client of ["192.0.2.1", "192.0.2.1", "192.0.2.2", "6.6.6.6, 192.0.2.1"]) {
    const response = await fetch(server.url, { headers: { "x-forwarded-for": client } });
    answers.push({ response, text: await response.text() });
  }
  assertEquals(answers.map(({ response }) => response.status), [200, 200, 200, 429]);
  const seconds = Number(answers[3].response.headers.get("retry-after"));
  assert(Number.isInteger(seconds) && seconds > 3500 && seconds <= 3600);
  assertEquals(answers[3].text, `{"error":"too many requests; try again in ${seconds} seconds"}`);
});

Deno.test("an IPv6 client counts by its /64, and a mapped IPv4 client by its address", async () => {
  const handler = rateLimit({ limit: 1, windowMs: HOUR })(ok);
  const expected = [
    ["2001:db8::1", 200],
    ["2001:DB8:0:0:ffff::2", 429],
    ["2001:db8:0:1::1", 200],
    ["::ffff:192.0.2.1", 200],
    ["::ffff:192.0.2.2", 200],
    ["192.0.2.1", 429],
  ];
  for (const [client, status] of expected) assertEquals(await statusFor(handler, client), status);
});

Deno.test("a key is awaited, falls back on the address, and cannot pass for one", async () => {
  const key = (request) => Promise.resolve(new URL(request.url).searchParams.get("user"));
  const handler = rateLimit({ limit: 1, windowMs: HOUR, key })(ok);
  assertEquals(await statusFor(handler, "192.0.2.1", "/?user=192.0.2.3"), 200);
  assertEquals(await statusFor(handler, "192.0.2.2", "/?user=192.0.2.3"), 429);
  assertEquals(await statusFor(handler, "192.0.2.3"), 200);
  assertEquals(await statusFor(handler, "192.0.2.3"), 429);
  assertEquals(await statusFor(handler, "192.0.2.4"), 200);
});

Deno.test("countIf leaves other answers uncounted, but guesses made together are held", async () => {
  const limit = rateLimit({ limit: 2, windowMs: HOUR, countIf: ({ status }) => status === 401 });
  const handler = chain(recover(), limit).handle(async ({ url }) => {
    await delay(1);
    if (url.endsWith("/right")) return ok();
    throw new HttpError(url.endsWith("/wrong") ? 401 : 404);
  });
  const ask = (path) => statusFor(handler, "192.0.2.1", path);
  for (let n = 0; n < 3; n++) assertEquals([await ask("/right"), await ask("/other")], [200, 404]);
  assertEquals(await Promise.all(["/wrong", "/wrong", "/wrong"].map(ask)), [401, 401, 429]);
  assertEquals(await ask("/right"), 429);
});

Deno.test("a count lasts for exactly its window, and a late refund spares the next", () => {
  const counts = new WindowCounts(1000);
  const first = counts.windowOf("a", 0);
  counts.add(first, 1);
  assertEquals(counts.count(counts.windowOf("a", 999)), 1);
  const second = counts.windowOf("a", 1000);
  counts.add(first, -1);
  assertEquals([counts.count(second), second.endsAt], [0, 2000]);
});

Deno.test("a million clients neither free one that is at its limit nor share its count", () => {
  const counts = new WindowCounts(HOUR);
  for (let n = 0; n < 5; n++) counts.add(counts.windowOf("guesser", 0), 1);
  let mistaken = 0;
  for (let n = 0; n < 1_000_000; n++) {
    const window = counts.windowOf(`10.${n >> 16}.${n >> 8 & 255}.${n & 255}`, 1);
    mistaken += counts.count(window);
    counts.add(window, 1);
  }
  assertEquals(counts.count(counts.windowOf("guesser", 2)), 5);
  // Two fingerprints in a full bucket are the same for one new key in 270 million.
  assert(mistaken <= 2, `${mistaken} clients were taken for others`);
});

Deno.test("a limit or window that is no number is refused at set-up", () => {
  for (const limit of [0, 1.5, "5", undefined]) {
    assertThrows(() => rateLimit({ limit, windowMs: 1 }), RangeError, "limit is");
  }
  for (const windowMs of [0, Infinity, "1m", undefined]) {
    assertThrows(() => rateLimit({ limit: 1, windowMs }), RangeError, "windowMs");
  }
});
