import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { rawExchange, serve } from "../../tools/testing/middleware/http.ts";
import { chain, csrf, trustProxy } from "../mod.ts";

const app = chain(trustProxy(), csrf({ origin: ["https://partner.example:443"] }))
  .handle(() => new Response("done"));

Deno.test("csrf() judges a write by Sec-Fetch-Site, or else by Origin", async () => {
  await using server = serve(app);
  const https = { "x-forwarded-proto": "https" };
  const cases = [
    ["POST", {}, 200],
    ["POST", { "sec-fetch-site": "same-origin", "origin": "null" }, 200],
    ["POST", { "sec-fetch-site": "none" }, 200],
    ["POST", { "sec-fetch-site": "same-site", "origin": "http://a.site.example" }, 403],
    ["PUT", { "sec-fetch-site": "cross-site", "origin": "http://site.example" }, 403],
    ["POST", { "sec-fetch-site": "cross-site", "origin": "https://partner.example" }, 200],
    ["POST", { origin: "https://partner.example" }, 200],
    ["POST", { origin: "http://partner.example" }, 403],
    ["POST", { origin: "http://site.example" }, 200],
    ["POST", { origin: "http://site.example", host: "SITE.example:80" }, 200],
    ["POST", { origin: "https://site.example" }, 200],
    ["POST", { origin: "https://site.example", ...https }, 200],
    ["POST", { origin: "http://site.example", ...https }, 403],
    ["POST", { origin: "http://[::1]:81", host: "[::1]:81" }, 200],
    ["DELETE", { origin: "http://site.example:81" }, 403],
    ["PATCH", { origin: "http://site.example.other.example" }, 403],
    ["POST", { origin: "null" }, 403],
    ["POST", { origin: "" }, 403],
    ["GET", { "sec-fetch-site": "cross-site" }, 200],
    ["HEAD", { origin: "null" }, 200],
    ["OPTIONS", { origin: "http://other.example" }, 200],
  ];
  for (const [method, headers, expected] of cases) {
    const sent = { host: "site.example", ...headers };
    const { status } = await rawExchange(server.port, `${method} /`, sent);
    assertEquals(status, expected, `${method} ${JSON.stringify(headers)}`);
  }
});

Deno.test("a refusal of the site's own form names the cure", async () => {
  await using server = serve(app);
  const refusalOf = async (headers) => (await rawExchange(server.port, "POST /", headers)).body;
  assertStringIncludes(await refusalOf({ origin: "null" }), "Referrer-Policy");
  assertStringIncludes(await refusalOf({ origin: "http://localhost:81" }), "Host header");
});

Deno.test("csrf() refuses at set-up what is no origin", () => {
  for (const origin of ["*", "null", "partner.example", "https://partner.example/a"]) {
    assertThrows(() => csrf({ origin }), TypeError);
  }
});
