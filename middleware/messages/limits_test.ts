// What the readers of a body refuse, before the work.
import { assertEquals, assertRejects } from "@std/assert";
import * as z from "zod";
import { call, sendRaw, serve } from "../../tools/testing/middleware/http.ts";
import {
  bodyLimit,
  chain,
  HttpError,
  json,
  readForm,
  readJson,
  readQuery,
  recover,
} from "../mod.ts";

const MIB = 1024 * 1024;
const JSON_TYPE = "application/json";
const FORM_TYPE = "application/x-www-form-urlencoded";
const UPLOAD_TYPE = "multipart/form-data; boundary=x";
const init = (type, body) => ({ method: "POST", body, headers: { "content-type": type } });
const post = (type, body) => new Request("http://localhost/", init(type, body));
const statusOf = async (read, words) => (await assertRejects(read, HttpError, words)).status;

Deno.test("an endless body gets 413 at the default limit, and is cancelled", async () => {
  for (
    const [read, type, limit] of [[readJson, JSON_TYPE, 64], [readForm, FORM_TYPE, 64], [
      readForm,
      UPLOAD_TYPE,
      256,
    ]]
  ) {
    const chunk = new Uint8Array(8 * MIB);
    let isCancelled = false;
    const body = new ReadableStream({
      pull: (out) => out.enqueue(chunk),
      cancel: () => void (isCancelled = true),
    });
    assertEquals(await statusOf(() => read(post(type, body)), `over ${limit * MIB} bytes`), 413);
    assertEquals(isCancelled, true);
  }
});

Deno.test("bodyLimit() or maxBytes takes the place of the default", async () => {
  const body = new Uint8Array(64 * MIB + 1).fill(0x20).fill(0x37, 0, 1);
  assertEquals(await readJson(post(JSON_TYPE, body), undefined, { maxBytes: 65 * MIB }), 7);
  const handler = chain(bodyLimit(65 * MIB)).handle(async (request) =>
    json(await readJson(request))
  );
  assertEquals(await (await call(handler, init(JSON_TYPE, body))).json(), 7);
  assertEquals(
    await statusOf(() => readForm(post(FORM_TYPE, "a=12"), undefined, { maxBytes: 3 })),
    413,
  );
});

Deno.test("a form has at most 10,000 fields and files, unless maxFields says more", async () => {
  const file = '--x\r\ncontent-disposition: form-data; name="a"; filename="b"\r\n\r\n\r\n';
  const bodies = [[FORM_TYPE, (count) => "a=&".repeat(count)], [
    UPLOAD_TYPE,
    (count) => `${file.repeat(count)}--x--`,
  ]];
  for (const [type, bodyOf] of bodies) {
    assertEquals(
      await statusOf(() => readForm(post(type, bodyOf(10_001))), "more than 10000 fields"),
      413,
    );
    const { a } = await readForm(post(type, bodyOf(10_001)), undefined, { maxFields: 10_001 });
    assertEquals(a.length, 10_001);
  }
  const query = new Request(`http://localhost/?${"a&".repeat(10_001)}`);
  assertEquals(await statusOf(() => readQuery(query)), 413);
});

Deno.test("JSON is nested at most 128 deep, and brackets in text do not count", async () => {
  const nested = (depth) =>
    post(JSON_TYPE, `${'{"\\\\":['.repeat(depth / 2)}"\\"[[{,"${"]}".repeat(depth / 2)}`);
  await readJson(nested(128), z.json(), { maxFields: 128 });
  assertEquals(await statusOf(() => readJson(nested(130)), "more than 128 deep"), 400);
  await readJson(nested(130), undefined, { maxDepth: 130 });
});

Deno.test("JSON has at most a million items, and 200,000 for a schema to check", async () => {
  const list = (count) => post(JSON_TYPE, JSON.stringify(new Array(count).fill(0)));
  assertEquals((await readJson(list(1_000_000))).length, 1_000_000);
  assertEquals(await statusOf(() => readJson(list(1_000_001)), "more than 1000000"), 413);
  assertEquals(await statusOf(() => readJson(list(200_001), z.any()), "more than 200000"), 413);
});

Deno.test("input that runs a schema out of stack gets 400, not 500", async () => {
  const faults = post(JSON_TYPE, JSON.stringify([new Array(199_000).fill(0)]));
  assertEquals(await statusOf(() => readJson(faults, z.array(z.array(z.string())))), 400);
});

Deno.test("a limit that is no number is refused, and not taken for none", async () => {
  for (const name of ["maxBytes", "maxFields", "maxDepth"]) {
    await assertRejects(
      () => readJson(post(JSON_TYPE, "1"), undefined, { [name]: "1mb" }),
      RangeError,
      name,
    );
  }
});

Deno.test("a length over the limit is refused before the body arrives, with no bodyLimit()", async () => {
  await using server = serve(recover()(readJson));
  const headers = `host: a\r\ncontent-type: ${JSON_TYPE}\r\ncontent-length: ${64 * MIB + 1}`;
  using client = await sendRaw(server.port, `POST / HTTP/1.1\r\n${headers}\r\n\r\n`);
  const start = new Uint8Array(12);
  await client.read(start);
  assertEquals(new TextDecoder().decode(start), "HTTP/1.1 413");
});

Deno.test("a false length does not lift the limit", async () => {
  const others = [{}, { host: "a", "transfer-encoding": "chunked" }, {
    host: "a",
    "content-encoding": "gzip",
  }];
  for (const more of others) {
    const headers = { "content-type": JSON_TYPE, "content-length": "1", ...more };
    const request = new Request("http://localhost/", { method: "POST", headers, body: "1234" });
    assertEquals(await statusOf(() => readJson(request, undefined, { maxBytes: 3 })), 413);
  }
});
