import { assertEquals, assertThrows } from "@std/assert";
import { call } from "../../tools/testing/middleware/http.ts";
import { basicAuth, chain, cors, ServeMux, withMux } from "../mod.ts";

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
