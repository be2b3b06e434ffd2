import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { rawExchange, serve } from "../../tools/testing/middleware/http.ts";
import { chain, logRequests, ServeMux, trustProxy } from "../mod.ts";

const from = (hostname) => ({ transport: "tcp", hostname, port: 4711 });

/** What a handler learns of a request that came from `peer`. */
function seen(peer, forwarded, options, url = "http://inner:8000/") {
  const headers = Object.entries(forwarded).map(([name, value]) => [`x-forwarded-${name}`, value]);
  const handler = trustProxy(options)((_, context) => context);
  const context = handler(new Request(url, { headers }), { remoteAddr: peer });
  return [context.remoteAddr?.hostname, context.publicOrigin];
}

Deno.test("behind a local proxy, routes and logs get the client, scheme and host", async () => {
  const lines = [];
  const mux = new ServeMux();
  mux.handle("/", (_, context) => new Response(context.publicOrigin));
  const log = logRequests({ sink: (line) => lines.push(line) });
  await using server = serve(chain(trustProxy(), log).handle(mux.fetch));
  const { body } = await rawExchange(server.port, "GET /", {
    "host": "shop.example:443",
    "x-forwarded-for": "10.9.9.9, 203.0.113.7",
    "x-forwarded-proto": "https",
  });
  assertEquals(body, "https://shop.example");
  assertMatch(lines[0], / 203\.0\.113\.7 GET /);
});

Deno.test("only a peer on loopback or a Unix socket is believed by default", () => {
  const said = { for: "203.0.113.7", proto: "https", host: "Shop.example" };
  const local = ["127.0.0.1", "127.8.8.8", "::1", "::ffff:127.0.0.1"].map(from);
  for (const peer of [...local, { transport: "unix", path: "s" }]) {
    assertEquals(seen(peer, said), ["203.0.113.7", "https://shop.example"]);
  }
  for (const peer of [...["10.0.0.1", "::2", "127::1"].map(from), undefined]) {
    assertEquals(seen(peer, said), [peer?.hostname, "http://inner:8000"]);
  }
});

Deno.test("the client is the last entry, in one spelling, and never one left of a bad one", () => {
  const clients = {
    "6.6.6.6, 127.0.0.2": "127.0.0.2",
    "6.6.6.6,203.0.113.7:4711": "203.0.113.7",
    "[2001:DB8:0::1]:4711": "2001:db8::1",
    "::ffff:cb00:7107": "203.0.113.7",
    "6.6.6.6, unknown": "127.0.0.1",
    "6.6.6.6,": "127.0.0.1",
    "1.2.3.256": "127.0.0.1",
    "1.2.3.4.": "127.0.0.1",
  };
  for (const [header, client] of Object.entries(clients)) {
    assertEquals(seen(from("127.0.0.1"), { for: header })[0], client, header);
  }
});

Deno.test("listed proxies are believed and skipped, and the outermost names the scheme", () => {
  const options = { proxies: ["10.0.0.0/8", "2001:db8::/32", "192.0.2.1"] };
  const said = {
    for: "6.6.6.6, 11.0.0.1, 192.0.2.1, 2001:db8:f::1",
    proto: "http, https, http, http",
    host: "shop.example:8443",
  };
  assertEquals(seen(from("::ffff:10.1.2.3"), said, options), [
    "11.0.0.1",
    "https://shop.example:8443",
  ]);
  assertEquals(seen(from("192.0.2.2"), said, options)[0], "192.0.2.2");
  for (const proxy of ["proxy.example", "10.0.0.0/33", "10.0.0/8", ""]) {
    assertThrows(() => trustProxy({ proxies: [proxy] }), TypeError, `not "${proxy}"`);
  }
});

Deno.test("a scheme or host that is none is ignored, and a Unix socket's URL is http", () => {
  const local = from("::1");
  for (const host of ["a.example/path", "user@a.example", "a b", "a:99999", ""]) {
    assertEquals(seen(local, { proto: "javascript", host })[1], "http://inner:8000");
  }
  assertEquals(seen(local, {}, {}, "http+unix://shop.example/")[1], "http://shop.example");
  assertEquals(seen(local, {}, {}, "http+unix://%2Frun%2Fs/")[1], "http://localhost");
});

Deno.test("a WebSocket's scheme counts as that of its site", () => {
  assertEquals(seen(from("127.0.0.1"), { proto: "wss", host: "a.test" })[1], "https://a.test");
});

Deno.test("proxies that are not given as an option are refused, not ignored", () => {
  for (const given of [["10.0.0.1"], "10.0.0.1", 1, true]) {
    assertThrows(() => trustProxy(given), TypeError, "{ proxies:");
  }
});
