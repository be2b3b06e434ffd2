import { assertEquals, assertThrows } from "@std/assert";
import { call, serve } from "../../tools/testing/middleware/http.ts";
import { basicAuth, chain, cors, recover, ServeMux, withMux } from "../mod.ts";

const APP = "https://app.test";
const mux = new ServeMux();
mux.handle("GET /", () => new Response(null, { headers: { vary: "Accept" } }));
withMux(mux, basicAuth({ username: "a", password: "b" })).handle("PUT /", () => new Response());

function answer(options, method, headers) {
  const response = call(chain(cors(options)).handle(mux.fetch), { method, headers });
  const shown = [...response.headers].filter(([name]) => /^(vary|access-control)/.test(name))
    .map(([name, value]) => [name.replace("access-control-", ""), value]);
  return { status: response.status, ...Object.fromEntries(shown) };
}

const preflight = (origin) => ({
  origin,
  "access-control-request-method": "PUT",
  "access-control-request-headers": "authorization",
});

Deno.test("a preflight is answered before routing and authentication", () => {
  const options = { origin: [APP], credentials: true, methods: ["PUT"], maxAgeSeconds: 0 };
  assertEquals(answer(options, "OPTIONS", preflight(APP)), {
    "status": 204,
    "allow-origin": APP,
    "allow-credentials": "true",
    "allow-methods": "PUT",
    "allow-headers": "authorization",
    "max-age": "0",
    "vary": "Origin, Access-Control-Request-Headers",
  });
  assertEquals(
    answer({ ...options, allowHeaders: ["x-a"] }, "OPTIONS", preflight(APP)).vary,
    "Origin",
  );
});

Deno.test("another origin, or none, gets no grant, but still Vary", () => {
  for (const origin of [APP, (each) => each === APP]) {
    assertEquals(answer({ origin }, "OPTIONS", preflight(`${APP}.other`)), {
      status: 204,
      vary: "Origin, Access-Control-Request-Headers",
    });
    assertEquals(answer({ origin }, "GET", {}), { status: 200, vary: "Accept, Origin" });
  }
});

Deno.test("errors and a plain OPTIONS get the headers too, and * needs no Vary", () => {
  const options = { exposeHeaders: ["etag"] };
  const granted = { "allow-origin": "*", "expose-headers": "etag" };
  assertEquals(answer(options, "PUT", { origin: APP }), { status: 401, ...granted });
  assertEquals(answer(options, "OPTIONS", { origin: APP }), { status: 405, ...granted });
});

Deno.test("credentials with *, and an origin that could never match, are refused at set-up", () => {
  const wild = [{}, { origin: [APP, "*"] }, { origin: APP, allowHeaders: ["*"] }];
  for (const each of wild) assertThrows(() => cors({ ...each, credentials: true }), TypeError, "*");
  for (const origin of [`${APP}/`, "app.test", "null", "https://*.test"]) {
    assertThrows(() => cors({ origin }), TypeError, origin);
  }
});

Deno.test("a test of the origin is awaited, and runs before the handler", async () => {
  const events = [];
  const origin = (each) => ({
    then(resolve, reject) {
      events.push("test");
      each === "https://down.test" ? reject(new Error("db down")) : resolve(each === APP);
    },
  });
  await using server = serve(
    chain(recover({ sink() {} }), cors({ origin, credentials: true })).handle(() => {
      events.push("handler");
      return new Response();
    }),
  );
  async function ask(from, method = "POST") {
    const { status, headers, body } = await fetch(server.url, { method, headers: preflight(from) });
    await body?.cancel();
    return [status, headers.get("access-control-allow-origin"), ...events.splice(0)];
  }
  assertEquals(await ask(APP), [200, APP, "test", "handler"]);
  assertEquals(await ask("https://other.test"), [200, null, "test", "handler"]);
  assertEquals(await ask(APP, "OPTIONS"), [204, APP, "test"]);
  assertEquals(await ask("https://other.test", "OPTIONS"), [204, null, "test"]);
  assertEquals(await ask("https://down.test"), [500, null, "test"]);
});

Deno.test("an origin matches with or without its default port, and with no other", () => {
  const isGranted = (origin, sent) => "allow-origin" in answer({ origin }, "GET", { origin: sent });
  assertEquals(isGranted(`${APP}:443`, APP), true);
  assertEquals(isGranted(APP, `${APP}:443`), true);
  assertEquals(isGranted("http://app.test:80", "http://app.test"), true);
  assertEquals(isGranted(`${APP}:80`, APP), false);
  assertEquals(isGranted(`${APP}:8443`, APP), false);
});
