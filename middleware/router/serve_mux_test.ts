import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { rawExchange, serve } from "../../tools/testing/middleware/http.ts";
import { tempFolder } from "../../tools/testing/process.ts";
import { bodyLimit, chain, json, ServeMux } from "../mod.ts";

function muxOf(...patterns) {
  const mux = new ServeMux();
  for (const pattern of patterns) mux.handle(pattern, (_, { params }) => json({ pattern, params }));
  return mux;
}

/** The pattern that matched, or the status with its `Location` or `Allow`. */
async function outcome(mux, line) {
  const [method, target] = line.split(" ");
  const url = `http://${target.startsWith("/") ? "localhost" : ""}${target}`;
  const response = mux.fetch(new Request(url, { method }));
  if (response.ok) return (await response.json()).pattern;
  const detail = response.headers.get("location") ?? response.headers.get("allow") ?? "";
  return `${response.status} ${detail}`.trim();
}

async function assertOutcomes(patterns, expected) {
  for (const mux of [muxOf(...patterns), muxOf(...patterns.toReversed())]) {
    for (const [line, wanted] of Object.entries(expected)) {
      assertEquals(await outcome(mux, line), wanted, line);
    }
  }
}

Deno.test("the most specific pattern wins, in any order", () =>
  assertOutcomes(["/", "/{$}", "/a/", "/a/{x}", "/a/b", "GET /a/b", "/a/{x}/c", "/a/b/d"], {
    "GET /": "/{$}",
    "GET /z": "/",
    "GET /a/": "/a/",
    "GET /a/z": "/a/{x}",
    "GET /a/b": "GET /a/b",
    "PUT /a/b": "/a/b",
    "GET /a/b/c": "/a/{x}/c",
    "GET /a/b/e": "/a/",
    "GET /a/z/": "/a/",
    "GET /A/b": "/",
    "GET /%61/b": "GET /a/b",
    "GET /a%2Fb": "/",
  }));

Deno.test("GET serves HEAD unless HEAD has a pattern, and 405 has a sorted Allow", () =>
  assertOutcomes(["PUT /a", "GET /a", "DELETE /a", "GET /b", "HEAD /b", "POST /tree/"], {
    "HEAD /a": "GET /a",
    "HEAD /b": "HEAD /b",
    "POST /a": "405 DELETE, GET, HEAD, PUT",
    "GET /tree": "405 POST",
    "GET /c": "404",
  }));

Deno.test("a pattern with a host beats one without, whatever the port", () =>
  assertOutcomes(["api.test/", "GET /exact", "POST [::1]/six"], {
    "GET api.test:8080/exact": "api.test/",
    "GET other.test/exact": "GET /exact",
    "GET other.test/": "404",
    "POST [::1]:80/six": "POST [::1]/six",
    "GET [::1]/six": "405 POST",
  }));

Deno.test("a subtree's name redirects to its slash, unless it has a pattern of its own", () =>
  assertOutcomes(["/", "/tree/", "/both/", "/both", "/end/{$}", "/u/{id}/{rest...}"], {
    "GET /tree?q=a%20b&c": "307 /tree/?q=a%20b&c",
    "GET /both": "/both",
    "POST /end": "307 /end/",
    "GET /u/a%2Fb": "307 /u/a%2Fb/",
  }));

Deno.test("params are a plain record of decoded strings", async () => {
  const mux = muxOf("/u/{id}/{rest...}", "/{größe}");
  const paramsOf = async (path) =>
    (await mux.fetch(new Request(`http://localhost${path}`)).json()).params;
  assertEquals(await paramsOf("/u/a%2Fb/c%20d/é?x=1#y"), { id: "a/b", rest: "c d/é" });
  assertEquals(await paramsOf("/u/007/"), { id: "007", rest: "" });
  assertEquals(await paramsOf("/%2541+"), { größe: "%41+" });
});

Deno.test("a conflict is refused with both patterns named", () => {
  for (const pair of [["GET /", "/index.html"], ["/a/{x}", "/{y}/b"], ["/a/", "/a/{rest...}"]]) {
    const { message } = assertThrows(() => muxOf(...pair), TypeError);
    for (const pattern of pair) assertStringIncludes(message, `"${pattern}"`);
  }
});

Deno.test("a malformed pattern is refused", () => {
  const bad = ["", "GET", "books", "G(T /", "/a{x}", "/{x}y", "/{}", "/{1x}", "/{x}/{x}", "/{x"];
  const misplaced = ["/{x...}/a", "/{$}/a", "/a//b", "/a/../b", "{h}/a", "a:80/", "/{__proto__}"];
  for (const pattern of [...bad, ...misplaced]) {
    assertThrows(() => muxOf(pattern), SyntaxError, JSON.stringify(pattern));
  }
});

Deno.test("an unclean path redirects, and never to another host", async () => {
  await using server = serve(muxOf("/", "/tree/").fetch);
  const redirects = {
    "/a/../b?x=/../": "/b?x=/../",
    "/a/./b//c/": "/a/b/c/",
    "/a/%2e%2E/b%2Fc": "/b%2Fc",
    "/a/.%2e": "/",
    "//other.test/x": "/other.test/x",
    "/\\other.test": "/other.test",
    "/..//other.test": "/other.test",
    "/a/../tree": "/tree/",
    "/é//ü?ß": "/%C3%A9/%C3%BC?%C3%9F",
  };
  for (const [path, wanted] of Object.entries(redirects)) {
    const { status, location } = await rawExchange(server.port, `GET ${path}`);
    assertEquals([status, location], [307, wanted], path);
  }
  for (const path of ["/.well-known/a", "/a/...", "/a..b"]) {
    assertEquals((await rawExchange(server.port, `GET ${path}`)).status, 200, path);
  }
});

Deno.test("a bad escape gets 400", async () => {
  await using server = serve(muxOf("/").fetch);
  for (const path of ["/%zz", "/a/%", "/%ff"]) {
    assertEquals((await rawExchange(server.port, `GET ${path}`)).status, 400, path);
  }
});

Deno.test("a handler never sees a path that new URL() reads another way", async () => {
  const mux = new ServeMux();
  mux.handle("/{path...}", (request, { params }) => {
    return json(`/${params.path}` === decodeURIComponent(new URL(request.url).pathname));
  });
  await using server = serve(chain(bodyLimit(1)).handle(mux.fetch));
  const answers = new Set();
  for (const host of ["a", "a/b?", "/b", "a\\b", "a#", "a/b\tc", "a/.\t."]) {
    for (const path of ["/x/y", "/x#/../y", "/x\\y", "/x/%2e%2e/y", "/x/..", "/x%2F..%2Fy"]) {
      const { status, body } = await rawExchange(server.port, `POST ${path}`, { host });
      answers.add(status === 200 ? body : status);
    }
  }
  assertEquals(answers, new Set(["true", 307, 400]));
});

Deno.test("a mounted mux routes on the rest, and keeps the prefix in redirects", async () => {
  const repos = muxOf("GET /{$}", "GET /{repo}/files/");
  const org = new ServeMux();
  org.mount(
    "/repos/",
    chain((next) => (request, context) => next(request, { ...context }))
      .handle(repos.fetch),
  );
  const mux = muxOf("/orgs/{org}/own");
  mux.mount("/orgs/{org}", org);

  assertEquals(await outcome(mux, "GET /orgs/x/own"), "/orgs/{org}/own");
  assertEquals(await outcome(mux, "GET /orgs/x/repos"), "307 /orgs/x/repos/");
  assertEquals(await outcome(mux, "GET /orgs/x/repos/"), "GET /{$}");
  assertEquals(await outcome(mux, "GET /orgs/x/repos/y/files?a"), "307 /orgs/x/repos/y/files/?a");
  assertEquals(await outcome(mux, "PUT /orgs/x/repos/"), "405 GET, HEAD");
  assertEquals(await outcome(mux, "GET /orgs/x/none"), "404");
  const found = await mux.fetch(new Request("http://localhost/orgs/x/repos/y/files/")).json();
  assertEquals(found.params, { org: "x", repo: "y" });
});

Deno.test("a context that requests share is passed on, and never changed", async () => {
  const shared = Object.freeze({ database: "main" });
  const mux = new ServeMux();
  mux.handle("/{id}", (_, { database, params }) => json([database, params.id]));
  assertEquals(await mux.fetch(new Request("http://localhost/1"), shared).json(), ["main", "1"]);
});

Deno.test("a conflict says what to write, and each of its cures works", () => {
  const register = (home, api) => muxOf(home).mount(api, new ServeMux());
  const { message } = assertThrows(() => register("GET /", "/api"), TypeError);
  assertStringIncludes(
    message,
    'write "GET /{$}"; or else write "/" for "GET /", or "GET /api/" for "/api/"',
  );
  register("GET /{$}", "/api");
  register("/", "/api");
  register("GET /", "GET /api/");

  for (const pair of [["/a/b", "GET /a/{x}"], ["HEAD h.test/{x}", "GET h.test/a"]]) {
    const cures = [
      ...assertThrows(() => muxOf(...pair)).message.matchAll(/"([^"]+)" for "(.+?)"/g),
    ];
    assertEquals(cures.length, 2);
    for (const [, cure, old] of cures) muxOf(...pair.map((each) => each === old ? cure : each));
  }
  assertThrows(() => muxOf("/a/{x}", "/{y}/b"), TypeError, "put a literal");
});

Deno.test("a mux serves on a Unix socket", { ignore: Deno.build.os === "windows" }, async () => {
  using folder = tempFolder();
  const path = `${folder.path}/s`;
  await using _server = Deno.serve({ path, onListen() {} }, muxOf("GET /a/{x}").fetch);
  for (const rest of ["HTTP/1.1\r\nhost: shop.test\r\nconnection: close", "HTTP/1.0"]) {
    const connection = await Deno.connect({ transport: "unix", path });
    await connection.write(new TextEncoder().encode(`GET /a/1 ${rest}\r\n\r\n`));
    assertStringIncludes(await new Response(connection.readable).text(), '"params":{"x":"1"}');
  }
});

Deno.test("literals that hash alike, or hold a slash or percent sign, stay apart", () =>
  assertOutcomes(["/Aa", "/BB", "/a%2Fb", "/a/b", "/a%252Fb", "/100%", "/é"], {
    "GET /Aa": "/Aa",
    "GET /BB": "/BB",
    "GET /C%23": "404",
    "GET /a%2fb": "/a%2Fb",
    "GET /a/%62": "/a/b",
    "GET /a%252Fb": "/a%252Fb",
    "GET /100%25": "/100%",
    "GET /%C3%A9": "/é",
  }));
