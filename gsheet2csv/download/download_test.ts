import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { utf8 } from "../../tools/testing/gsheet2csv/inputs.ts";
import {
  chunked,
  googleSheet,
  html,
  redirect,
  serve,
  serveRaw,
  skipWaits,
} from "../../tools/testing/gsheet2csv/server.ts";
import { readRecords, SheetError } from "../mod.ts";

/** About 2.6 MB, so that rows are given before the download ends. */
const ROWS = Array.from({ length: 100_000 }, (_, id) => [String(id), "x".repeat(20)]);
const LARGE = ROWS.join("\n");

const stalledBody = () =>
  new Response(new ReadableStream({ start: (c) => c.enqueue(utf8("a\n")) }));

Deno.test("429 and 5xx are tried again, no sooner than Retry-After says", async () => {
  const times = [];
  await using server = serve((_, count) => {
    times.push(Date.now());
    return [html("", 429, { "retry-after": "1" }), html("", 503)][count - 1] ?? new Response("a");
  });
  const notices = [];
  assertEquals(await readRecords(server.origin, { onNotice: (m) => notices.push(m) }), [["a"]]);
  assert(times[1] - times[0] >= 990);
  assertMatch(notices.join("\n"), /429; trying again in 1 s\n.*503; trying again/);
});

Deno.test("a rate limit is waited out for over a minute, and no longer", async () => {
  await using server = serve(() => html("", 429));
  using waits = skipWaits();
  await assertRejects(
    () => readRecords(server.origin, { timeoutMs: 1e6 }),
    SheetError,
    "too many requests",
  );
  assertEquals(Math.round(waits.totalMs / 1000), 65);
  assert(server.requests.length < 12);
});

Deno.test("retries that are given bound the wait for a rate limit too", async () => {
  await using server = serve(() => html("", 429));
  await assertRejects(() => readRecords(server.origin, { retries: 0 }), SheetError, "429");
  assertEquals(server.requests.length, 1);
});

Deno.test("retries are bounded", async () => {
  await using server = serve(() => html("", 500));
  const error = await assertRejects(() => readRecords(server.origin, { retries: 1 }), SheetError);
  assertMatch(error.message, /500 on the last of 2 attempts/);
  assertEquals([error.code, server.requests.length], ["download-failed", 2]);
});

Deno.test("a Retry-After of over a minute, in seconds or as a date, fails at once", async () => {
  for (const value of ["3600", new Date(Date.now() + 3_600_000).toUTCString()]) {
    await using server = serve(() => html("", 429, { "retry-after": value }));
    await assertRejects(() => readRecords(server.origin), SheetError, "asks to wait 3");
    assertEquals(server.requests.length, 1);
  }
});

Deno.test("an expired redirect is tried again from the first URL", async () => {
  const answers = [redirect("/old"), html("", 400), redirect("/new"), new Response("a")];
  await using server = serve((_, count) => answers[count - 1]);
  assertEquals(await readRecords(`${server.origin}/spreadsheets/d/doc`), [["a"]]);
  assertEquals(server.requests[2].url.pathname, "/spreadsheets/d/doc/export");
});

Deno.test("a wrong gid is an error after one more try", async () => {
  await using server = serve(googleSheet([{ name: "A", gid: "7", csv: "a" }]));
  const read = () => readRecords(`${server.origin}/spreadsheets/d/doc#gid=0`);
  const error = await assertRejects(read, SheetError, "listSheets()");
  assertEquals([error.code, server.requests.length], ["not-found", 2]);
});

Deno.test("a cut download goes on without repeating a row", async () => {
  await using server = serveRaw([
    chunked(LARGE.slice(0, 2_200_000), "cut"),
    "",
    chunked(LARGE, "whole"),
  ]);
  assertEquals((await readRecords(server.origin)).join("\n"), LARGE);
});

Deno.test("content that changed after a cut is taken whole, or not at all", async () => {
  await using small = serveRaw([chunked("old\nol", "cut"), chunked("new\nnew", "whole")]);
  assertEquals(await readRecords(small.origin), [["new"], ["new"]]);
  for (const changed of [`new\n${LARGE}`, "short"]) {
    await using large = serveRaw([chunked(LARGE, "cut"), chunked(changed, "whole")]);
    await assertRejects(() => readRecords(large.origin), SheetError, "has changed");
  }
});

Deno.test("a cut download never passes for a whole one", async () => {
  for (const cut of [chunked("a\n", "cut"), "HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\na\n"]) {
    await using server = serveRaw([cut]);
    const read = () => readRecords(`${server.origin}/?key=hush`, { retries: 0 });
    assert(!(await assertRejects(read, SheetError, "connection failed")).message.includes("hush"));
  }
});

Deno.test("silence before or within the body times out", async () => {
  using mute = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  await using stalling = serve(stalledBody);
  for (const url of [`http://127.0.0.1:${mute.addr.port}`, stalling.origin]) {
    const read = () => readRecords(url, { timeoutMs: 200, retries: 0 });
    assertEquals((await assertRejects(read, SheetError, "raise timeoutMs")).code, "timeout");
  }
});

Deno.test("a signal stops a download, and the wait before a retry, with its reason", async () => {
  const reason = new Error("enough");
  const inRequest = new AbortController();
  await using stalling = serve(() => (inRequest.abort(reason), stalledBody()));
  assertEquals(await readRecords(stalling.origin, inRequest).catch((error) => error), reason);

  const inWait = new AbortController();
  await using busy = serve(() => html("", 503, { "retry-after": "60" }));
  const options = { signal: inWait.signal, onNotice: () => inWait.abort(reason) };
  assertEquals(await readRecords(busy.origin, options).catch((error) => error), reason);
});
