// Runs on Node and Bun, beside a bundle of the middleware, over each one's own HTTP server.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createServer } from "node:http";
import process from "node:process";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import * as kit from "./middleware.js";

const peer = (hostname, port) => ({ remoteAddr: { transport: "tcp", hostname, port } });

function listenOnBun(app) {
  return Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch(request, server) {
      const { address, port } = server.requestIP(request);
      return app(request, peer(address, port));
    },
  }).port;
}

async function listenOnNode(app) {
  const server = createServer(async (incoming, outgoing) => {
    const { method, headers, socket } = incoming;
    const body = method === "GET" || method === "HEAD" ? null : Readable.toWeb(incoming);
    const url = `http://${headers.host}${incoming.url}`;
    const request = new Request(url, { method, headers, body, duplex: "half" });
    const response = await app(request, peer(socket.remoteAddress, socket.remotePort));
    outgoing.writeHead(response.status, [...response.headers].flat());
    for await (const chunk of response.body ?? []) outgoing.write(chunk);
    outgoing.end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

const listen = async (app) =>
  `http://127.0.0.1:${await ("Bun" in globalThis ? listenOnBun : listenOnNode)(app)}`;

const TEXT = "a line that packs well\n".repeat(200);
const upstream = await listen(() =>
  new Response(gzipSync(TEXT), { headers: { "content-encoding": "gzip" } })
);
const hash = await kit.hashPassword("secret");
const empty = new Response(null, { status: 204 });
const log = [];

const api = new kit.ServeMux();
api.handle(
  "GET /books/{id}",
  (_, { params, remoteAddr }) => kit.json([params.id, remoteAddr.hostname]),
);
const mux = new kit.ServeMux();
mux.mount("/api", api);
mux.handle("POST /echo", async (request) => kit.json(await kit.readJson(request)));
mux.handle("GET /proxy", () => fetch(upstream));
mux.handle("GET /empty", () => empty);
mux.handle("GET /bug", () => ({ id: 1 }));
kit.withMux(mux, kit.timeout(5)).handle("GET /slow", () => new Promise(() => {}));
kit.withMux(mux, kit.rateLimit({ limit: 1, windowMs: 1e6 })).handle("GET /once", () => empty);
kit.withMux(mux, kit.basicAuth(kit.credentialsFromEnv())).handle("GET /basic", () => empty);
kit.withMux(mux, kit.bearerAuth((name) => ({ name, roles: [] })), kit.requireRole("admin"))
  .handle("GET /admin", () => empty);
const site = kit.withMux(mux, kit.csrf(), kit.sessions({ store: kit.memorySessionStore() }));
site.handle("POST /login", async (request, { session }) => {
  const { name, password } = await kit.readForm(request);
  if (!await kit.verifyPassword(password, hash)) throw new kit.HttpError(403);
  session.signIn({ name, roles: [] });
  return kit.redirect("/me");
});
site.handle(
  "GET /me",
  (_, { session }) => new Response(String(kit.html`<p>${session.user?.name}</p>`)),
);

const url = await listen(
  kit.chain(
    kit.trustProxy(),
    kit.errorPages(({ status }) => status === 404 ? new Response("no such page") : undefined, {
      sink: (line) => log.push(line),
    }),
    kit.recover({ sink: (line) => log.push(line) }),
    kit.requestId(),
    kit.logRequests({ sink() {} }),
    kit.timeRequests(),
    kit.cors({ origin: (origin) => Promise.resolve(origin === "https://app.test") }),
    kit.secureHeaders(),
    kit.etag(),
    kit.bodyLimit(1000),
  ).handle(mux.fetch),
);

async function ask(path, init) {
  const response = await fetch(url + path, { redirect: "manual", duplex: "half", ...init });
  return { status: response.status, headers: response.headers, text: await response.text() };
}
const get = (path, headers) => ask(path, { headers });

const book = await get("/api/books/a%2Fb", { "x-forwarded-for": "192.0.2.1" });
assert.equal(book.text, '["a/b","192.0.2.1"]');
const known = { "x-forwarded-for": "192.0.2.1", "if-none-match": book.headers.get("etag") };
assert.equal((await get("/api/books/a%2Fb", known)).status, 304);
assert.equal((await get("/api")).headers.get("location"), "/api/");
assert.equal((await get("/none")).text, "no such page");
assert.equal((await get("/proxy")).text, TEXT);
assert.equal((await get("/slow")).status, 503);
assert.deepEqual([(await get("/once")).status, (await get("/once")).status], [204, 429]);
assert.equal((await get("/basic", { authorization: `Basic ${btoa("ada:secret")}` })).status, 204);
assert.equal((await get("/basic", { authorization: `Basic ${btoa("ada:wrong")}` })).status, 401);
assert.equal((await get("/admin", { authorization: "Bearer t" })).status, 403);

const bug = await get("/bug");
assert.deepEqual([bug.status, bug.headers.has("x-request-id")], [500, true]);
assert.match(log.join(), /not a Response/);

for (
  const [origin, grant] of [["https://app.test", "https://app.test"], ["https://b.test", null]]
) {
  assert.equal((await get("/empty", { origin })).headers.get("access-control-allow-origin"), grant);
}

const form = new FormData();
form.set("name", "<ada>");
form.set("password", "secret");
const login = await ask("/login", { method: "POST", body: form });
const cookie = login.headers.get("set-cookie").split(";")[0];
assert.equal((await get("/me", { cookie })).text, "<p>&lt;ada&gt;</p>");
const crossSite = { "sec-fetch-site": "cross-site" };
assert.equal((await ask("/login", { method: "POST", body: form, headers: crossSite })).status, 403);

const post = (body) =>
  ask("/echo", { method: "POST", headers: { "content-type": "application/json" }, body });
const chunked = (text) => Readable.toWeb(Readable.from([Buffer.from(text)]));
assert.equal((await post("[1]")).text, "[1]");
assert.equal((await post(chunked("[2]"))).text, "[2]");
assert.equal((await post(chunked(" ".repeat(1001)))).status, 413);

const upload = new FormData();
upload.set("a=b", new File(["x"], 'q1; "final".pdf'));
const sent = new Request("http://localhost/", {
  method: "POST",
  body: upload,
  headers: { cookie: "a=%C3%A9" },
});
assert.equal((await kit.readForm(sent))["a=b"].name, 'q1; "final".pdf');
assert.equal(kit.readCookie(sent, "a"), "é");
const events = kit.eventStream(async function* () {
  yield { data: kit.url`/t/${"a b"}` };
});
assert.equal(await events.text(), ":\n\ndata: /t/a%20b\n\n");
await assert.rejects(kit.sendFile(sent, "a.txt"), /needs Deno/);

const locked = kit.exclusive("a", () => "done");
if (navigator.locks) assert.equal(await locked, "done");
else await assert.rejects(locked, /needs Web Locks/);
await assert.rejects(kit.serve(mux.fetch), /needs Deno/);

console.log("all passed");
process.exit(0);
