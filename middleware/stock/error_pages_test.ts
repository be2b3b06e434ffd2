import { assertEquals, assertStringIncludes } from "@std/assert";
import { call, serve } from "../../tools/testing/middleware/http.ts";
import * as kit from "../mod.ts";

const quiet = { sink() {} };
const ok = () => new Response("ok");
const page = (error) =>
  new Response(`<p>${error.status} ${error.fields?.age ?? error.message}`, {
    headers: { "content-type": "text/html" },
  });

const mux = new kit.ServeMux();
mux.handle("GET /bug", () => Promise.reject(new Error("secret")));
mux.handle("GET /own", () => new Response("my own", { status: 404 }));
mux.handle("GET /form", () => {
  throw new kit.HttpError(400, "check the form", { fields: { age: "is no number" } });
});
kit.withMux(mux, kit.basicAuth({ username: "a", password: "b" })).handle("GET /private", ok);
kit.withMux(mux, kit.timeout(1)).handle("GET /slow", () => new Promise(() => {}));

Deno.test("every error is a page with its status and headers, on either side of recover", async () => {
  const pages = kit.errorPages(page, quiet);
  for (const order of [[pages], [pages, kit.recover(quiet)], [kit.recover(quiet), pages]]) {
    await using server = serve(kit.chain(...order, kit.requestId()).handle(mux.fetch));
    const expected = [
      ["GET /none", "404 Not Found"],
      ["PUT /bug", "405 Method Not Allowed", "allow"],
      ["GET /bug", "500 Internal Server Error"],
      ["GET /form", "400 is no number"],
      ["GET /%zz", "400 the URL has a bad escape or a bad host"],
      ["GET /private", "401 a username and password are needed", "www-authenticate"],
      ["GET /slow", "503 no answer within 1 ms"],
    ];
    for (const [start, text, header = "x-request-id"] of expected) {
      const [method, path] = start.split(" ");
      const response = await fetch(server.url + path, { method });
      const { status, headers } = response;
      assertEquals(
        [status, await response.text(), headers.get("content-type"), headers.has(header)],
        [parseInt(text), `<p>${text}`, "text/html", true],
      );
    }
    assertEquals(await (await fetch(`${server.url}/own`)).text(), "my own");
  }
});

Deno.test("the hook may keep the JSON, or answer later with a redirect", async () => {
  const hook = ({ status }) =>
    Promise.resolve(status === 401 ? Response.redirect("http://localhost/login", 303) : undefined);
  const app = kit.errorPages(hook)(mux.fetch);
  assertEquals((await call(app, {}, "/private")).status, 303);
  assertEquals(await (await call(app, {}, "/form")).json(), {
    error: "check the form",
    fields: { age: "is no number" },
  });
});

Deno.test("a hook that fails is logged, and the client still gets the first error", async () => {
  for (const [hook, why] of [[() => JSON.parse(""), "SyntaxError"], [() => "<p>", "string"]]) {
    const lines = [];
    const app = kit.errorPages(hook, { sink: (line) => lines.push(line) })(mux.fetch);
    assertEquals(await (await call(app, {}, "/none")).json(), { error: "Not Found" });
    assertStringIncludes(lines[0], why);
  }
});
