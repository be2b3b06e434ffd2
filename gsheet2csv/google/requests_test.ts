import { assert, assertEquals, assertRejects } from "@std/assert";
import {
  googleSheet,
  html,
  redirect,
  serve,
  SIGN_IN_PAGE,
} from "../../tools/testing/gsheet2csv/server.ts";
import { readRecords, SheetError } from "../mod.ts";

const SHEET = "https://docs.google.com/spreadsheets/d/doc/edit";
const token = "ya29.secret";
const authorizations = (server) =>
  server.requests.map(({ headers }) => headers.get("authorization"));

Deno.test("a sheet is read through its redirect, and no gid is made up", async () => {
  await using server = serve(googleSheet([{ name: "A", gid: "7", csv: "# c,\r\na,b\r\n1,2" }]));
  assertEquals(await readRecords(SHEET, { fetch: server.fetch, token }), [["a", "b"], ["1", "2"]]);
  assertEquals(server.requests[0].url.search, "?format=csv&usp=sharing");
  assertEquals(authorizations(server), [`Bearer ${token}`, null]);
});

Deno.test("a sheet's export is never taken for a table of semicolons", async () => {
  await using server = serve(googleSheet([{ name: "A", gid: "0", csv: "a;b\r\n1;2" }]));
  assertEquals(await readRecords(SHEET, { fetch: server.fetch }), [["a;b"], ["1;2"]]);
});

Deno.test("any other URL is fetched as it is", async () => {
  await using server = serve(({ url }) => html(url.pathname + url.search));
  assertEquals(await readRecords(new URL(`${server.origin}/a.csv?gid=1`)), [["/a.csv?gid=1"]]);
  assertEquals(await readRecords(String.raw`${server.origin}/a\?b\=1\&c`), [["/a?b=1&c"]]);
});

Deno.test("the token goes to no other origin", async () => {
  await using server = serve(() => new Response("a"));
  const origins = [server.origin, "https://docs.google.com.test", "https://docs.google.com:444"];
  for (const origin of origins) {
    await readRecords(`${origin}/spreadsheets/d/doc`, { fetch: server.fetch, token });
  }
  assertEquals(authorizations(server), [null, null, null]);
});

Deno.test("the token is dropped for good once a redirect leaves Google", async () => {
  const hops = ["/next", "http://docs.google.com/", "https://a.test/", "https://docs.google.com/"];
  await using server = serve((_, n) => hops[n - 1] ? redirect(hops[n - 1]) : new Response("a"));
  await readRecords(SHEET, { fetch: server.fetch, token });
  assertEquals(authorizations(server), [`Bearer ${token}`, `Bearer ${token}`, null, null, null]);
});

Deno.test("a malformed token is refused without being shown", async () => {
  await using server = serve(() => new Response("a"));
  const read = () => readRecords(SHEET, { fetch: server.fetch, token: "se\ncret" });
  assert(!Deno.inspect(await assertRejects(read, SheetError, "token")).includes("cret"));
});

Deno.test("a URL's password is sent to its server, and shown nowhere", async () => {
  await using server = serve(() => html("", 404));
  const url = `${server.origin.replace("//", "//me:p%40ss@")}/a.csv?key=hush`;
  const error = await assertRejects(() => readRecords(url), SheetError);
  assertEquals(authorizations(server), [`Basic ${btoa("me:p@ss")}`]);
  assertEquals(error.message, `${server.origin}/a.csv: the server answered 404; check the URL`);
});

Deno.test("each way of asking for a sign-in says how to share the sheet", async () => {
  for (
    const answer of [
      () => html(SIGN_IN_PAGE, 401),
      () => html(SIGN_IN_PAGE, 403),
      () => html("Please sign in"),
      () => new Response(SIGN_IN_PAGE),
      () => redirect("https://accounts.google.com/v3/signin"),
    ]
  ) {
    await using server = serve(answer);
    const read = () => readRecords(SHEET, { fetch: server.fetch, token });
    const error = await assertRejects(read, SheetError, "Anyone with the link");
    assertEquals([error.code, server.requests.length], ["access-denied", 1]);
    assert(!error.message.includes(token));
  }
});

Deno.test("a redirect that loops, or leaves http(s), is an error", async () => {
  for (const [location, message] of [["/again", "without end"], ["data:,a", "no http(s) URL"]]) {
    await using server = serve(() => redirect(location));
    await assertRejects(() => readRecords(server.origin), SheetError, message);
  }
});
