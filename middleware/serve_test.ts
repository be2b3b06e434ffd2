import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { delay } from "@std/async/delay";
import { fromFileUrl, join } from "@std/path";
import { TextLineStream } from "@std/streams/text-line-stream";
import { rawExchange, sendRaw } from "../tools/testing/middleware/http.ts";
import { tempFolder, waitFor } from "../tools/testing/process.ts";
import { HttpError, serve, ServeMux } from "./mod.ts";

const ANY_PORT = { port: 0, onListen() {} };
const urlOf = (server) => `http://127.0.0.1:${server.addr.port}`;
const encode = (text) => new TextEncoder().encode(text);
const ok = () => new Response("ok");

async function readSome(connection) {
  const bytes = new Uint8Array(1000);
  return new TextDecoder().decode(bytes.subarray(0, await connection.read(bytes) ?? 0));
}

async function textOver(path, target = "/") {
  using client = Deno.createHttpClient({ proxy: { transport: "unix", path } });
  return await (await fetch(`http://shop.test${target}`, { client })).text();
}

Deno.test("serve() listens on loopback, and answers a throw as recover() does", async () => {
  await using server = await serve(() => Promise.reject(new HttpError(410)), {
    ...ANY_PORT,
    stopTimeoutMs: 0,
  });
  assertEquals(server.addr.hostname, "127.0.0.1");
  assertEquals((await rawExchange(server.addr.port, "GET /")).body, '{"error":"Gone"}');
});

Deno.test("serve() has Deno compress responses only when asked to", async () => {
  for (const automaticCompression of [undefined, true]) {
    const options = { ...ANY_PORT, stopTimeoutMs: 0, automaticCompression };
    await using server = await serve(() => new Response("word ".repeat(1000)), options);
    const { body } = await rawExchange(server.addr.port, "GET /", { "accept-encoding": "gzip" });
    assertEquals(body.length < 1000, automaticCompression === true);
  }
});

Deno.test("a stop answers on a kept-alive connection, and lets an upload finish", async () => {
  const arrived = Promise.withResolvers();
  const stop = new AbortController();
  const server = await serve(async (request) => {
    if (request.method === "POST") arrived.resolve();
    return new Response(`got ${await request.text()}`);
  }, { ...ANY_PORT, signal: stop.signal, stopTimeoutMs: 60_000 });
  const get = "GET / HTTP/1.1\r\nhost: a\r\n\r\n";
  using kept = await sendRaw(server.addr.port, get);
  assert(!(await readSome(kept)).includes("connection: close"));
  const post = "POST / HTTP/1.1\r\nhost: a\r\ncontent-length: 4\r\n\r\nab";
  using upload = await sendRaw(server.addr.port, post);
  await arrived.promise;

  stop.abort();
  await kept.write(encode(get));
  assertStringIncludes(await readSome(kept), "connection: close");
  await delay(400);
  await upload.write(encode("cd"));
  assertStringIncludes(await readSome(upload), "got abcd");
  await server.finished;
  await assertRejects(() => sendRaw(server.addr.port, get), Deno.errors.ConnectionRefused);
});

Deno.test("a stream may finish during a stop, and a WebSocket is told to go away", async () => {
  let stream;
  const server = await serve((request) => {
    if (request.headers.has("upgrade")) return Deno.upgradeWebSocket(request).response;
    return new Response(new ReadableStream({ start: (c) => (stream = c).enqueue(encode("a")) }));
  }, { ...ANY_PORT, stopTimeoutMs: 60_000 });
  const socket = new WebSocket(urlOf(server));
  const closed = new Promise((resolve) => socket.onclose = resolve);
  await new Promise((resolve) => socket.onopen = resolve);
  const response = await fetch(urlOf(server));

  server.shutdown();
  await delay(400);
  stream.enqueue(encode("b"));
  stream.close();
  assertEquals([await response.text(), (await closed).code], ["ab", 1001]);
  await server.finished;
});

Deno.test("late in a stop new requests are refused, and the deadline cuts a stream off", async () => {
  const cancelled = Promise.withResolvers();
  const endless = { start: (c) => c.enqueue(encode("a")), cancel: cancelled.resolve };
  const server = await serve(
    (request) => request.url.endsWith("/live") ? new Response(new ReadableStream(endless)) : ok(),
    { ...ANY_PORT, stopTimeoutMs: 1500 },
  );
  const response = await fetch(`${urlOf(server)}/live`);
  server.shutdown();
  const isRefused = async () => (await rawExchange(server.addr.port, "GET /")).status === 503;
  await waitFor("a refusal", isRefused, 5000);
  await assertRejects(() => response.text(), TypeError);
  await Promise.all([server.finished, cancelled.promise]);
});

Deno.test("a port in use, and options that cannot work, get a plain message", async () => {
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = taken.addr;
  const message = `cannot listen on 127.0.0.1:${port}: the port is in use; stop the program`;
  await assertRejects(() => serve(ok, { port }), Error, message);
  await assertRejects(() => serve(ok, { port: NaN }), RangeError, "NaN");
  await assertRejects(() => serve(ok, { port: 0, path: "a" }), TypeError, "not on both");
  await assertRejects(() => serve({ port: 0 }, ok), TypeError, "handler first");
  await assertRejects(() => serve(ok, { ...ANY_PORT, signal: AbortSignal.abort() }), DOMException);
});

const onUnix = { ignore: Deno.build.os === "windows" };

/** Starts a program that serves on `path` as it would under a supervisor. */
async function startProgram(path, handler) {
  const source = `
    import { serve } from ${JSON.stringify(import.meta.resolve("./mod.ts"))};
    const server = await serve(${handler}, { port: 0, stopTimeoutMs: 1000, onListen() {} });
    console.log("listening");
    await server.finished;
    console.log("cleaned up");`;
  const child = new Deno.Command(Deno.execPath(), {
    args: ["eval", "--config", fromFileUrl(import.meta.resolve("../deno.json")), source],
    env: { DENO_SERVE_ADDRESS: `unix:${path}` },
    stdout: "piped",
  }).spawn();
  const lines = child.stdout.pipeThrough(new TextDecoderStream())
    .pipeThrough(new TextLineStream()).values();
  assertEquals((await lines.next()).value, "listening");
  return { child, lines };
}

Deno.test("a killed server's socket is reused, but not a live one or a file", onUnix, async () => {
  using folder = tempFolder();
  const path = `${folder.path}/s`;
  const { child, lines } = await startProgram(path, "() => new Response('old')");
  await assertRejects(() => serve(ok, { path }), Error, "another server or a file is there");
  assertEquals(await textOver(path), "old");
  child.kill("SIGKILL");
  await Promise.all([child.status, Array.fromAsync(lines)]);

  const mux = new ServeMux();
  mux.handle("GET shop.test/books/{id}", (_, { params }) => new Response(params.id));
  const server = await serve(mux.fetch, { path, stopTimeoutMs: 0, onListen() {} });
  assertEquals(await textOver(path, "/books/7"), "7");
  await server.shutdown();

  Deno.writeTextFileSync(`${path}.txt`, "mine");
  await assertRejects(() => serve(ok, { path: `${path}.txt` }), Error, "a file is there");
  assertEquals(Deno.readTextFileSync(`${path}.txt`), "mine");
  await assertRejects(() => serve(ok, { path: `${path}.d/s` }), Error, "folder does not exist");
});

Deno.test("SIGTERM ends the process with 0, even if a handler never ends", onUnix, async () => {
  using folder = tempFolder();
  const path = `${folder.path}/s`;
  const { child, lines } = await startProgram(
    path,
    `(request) => new Promise((resolve) => {
      console.log("asked");
      setTimeout(() => resolve(new Response("late")), request.url.endsWith("never") ? 1e9 : 400);
    })`,
  );
  const answers = Promise.allSettled([textOver(path), textOver(path, "/never")]);
  await lines.next();
  await lines.next();
  child.kill("SIGTERM");
  assertEquals((await answers).map(({ status, value }) => value ?? status), ["late", "rejected"]);
  assertEquals([await Array.fromAsync(lines), (await child.status).code], [["cleaned up"], 0]);
});

Deno.test("serve() says that it drains, on a socket of serviceman's and on no other", {
  ignore: Deno.build.os === "windows", // Windows lacks Unix sockets in Deno.
}, async () => {
  using folder = tempFolder();
  const sockets = join(folder.path, "shop.d");
  Deno.mkdirSync(sockets);
  for (const name of ["1a2b3c4d", "own.sock"]) {
    const options = { path: join(sockets, name), stopTimeoutMs: 0, onListen() {} };
    await (await serve(() => new Response(), options)).shutdown();
  }
  const names = [...Deno.readDirSync(sockets)].map(({ name }) => name);
  assertEquals(names.filter((name) => name.endsWith(".drains")), ["1a2b3c4d.drains"]);
});
