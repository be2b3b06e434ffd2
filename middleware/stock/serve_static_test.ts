import { assert, assertEquals, assertThrows } from "@std/assert";
import { dirname, join, toFileUrl } from "@std/path";
import { rawExchange, serve } from "../../tools/testing/middleware/http.ts";
import { runOk, tempFolder } from "../../tools/testing/process.ts";
import { chain, recover, ServeMux, serveStatic } from "../mod.ts";

const FILES = {
  "secret.txt": "secret",
  "public-not/a.txt": "secret",
  "public/.env": "secret",
  "public/.git/config": "secret",
  "public/index.html": "home",
  "public/docs/index.html": "docs",
  "public/bare/a.css": "css",
  "public/digits.txt": "0123456789",
  "public/é 100%.bin2": "odd",
};
const LINKS = {
  "public/out.txt": "../secret.txt",
  "public/up": "..",
  "public/sibling": "../public-not",
  "public/env.txt": ".env",
  "public/loop": "loop",
  "public/in.txt": "digits.txt",
  "current": "public",
};

/** Windows has no FIFOs, and only an administrator can make a link there. */
const HAS_LINKS = Deno.build.os !== "windows";

Deno.test("serveStatic()", async (t) => {
  using folder = tempFolder();
  const at = (path) => join(folder.path, path);
  for (const [path, text] of Object.entries(FILES)) {
    Deno.mkdirSync(dirname(at(path)), { recursive: true });
    Deno.writeTextFileSync(at(path), text);
  }
  if (HAS_LINKS) {
    for (const [path, target] of Object.entries(LINKS)) Deno.symlinkSync(target, at(path));
    await runOk(["mkfifo", at("public/pipe")]);
  }

  const mux = new ServeMux();
  const cacheControl = (path) => path.endsWith(".css") ? "max-age=60" : "no-cache";
  mux.handle("GET /s/{path...}", serveStatic(at(HAS_LINKS ? "current" : "public")));
  mux.handle(
    "GET /app/{path...}",
    serveStatic(at("public"), { fallback: "index.html", cacheControl }),
  );
  mux.handle("GET /misnamed/{file...}", serveStatic(at("public")));
  mux.mount("/m/{user}", serveStatic(toFileUrl(at("public"))));
  mux.handle("/", serveStatic(at("public")));
  const logged = [];
  await using server = serve(
    chain(recover({ sink: (line) => logged.push(line) })).handle(mux.fetch),
  );

  async function ask(path, headers = {}, method = "GET") {
    const response = await fetch(server.url + path, { headers, method, redirect: "manual" });
    const { status } = response;
    return { status, text: await response.text(), ...Object.fromEntries(response.headers) };
  }

  await t.step("finds a file by wildcard, mount or URL, and a folder's index", async () => {
    for (const prefix of ["/s", "/m/ada", ""]) {
      const texts = {
        "/": "home",
        "/docs/": "docs",
        [HAS_LINKS ? "/in.txt" : "/digits.txt"]: "0123456789",
        "/é 100%25.bin2": "odd",
      };
      for (const [path, text] of Object.entries(texts)) {
        assertEquals((await ask(prefix + path)).text, text, prefix + path);
      }
      assertEquals((await ask(`${prefix}/docs?a=1`)).location, `${prefix}/docs/?a=1`);
    }
    assertEquals((await ask("/s/bare/a.css"))["content-type"], "text/css; charset=UTF-8");
    assertEquals((await ask("/s/é 100%25.bin2"))["content-type"], "application/octet-stream");
    assertEquals((await ask("/digits.txt", {}, "POST")).allow, "GET, HEAD");
  });

  await t.step("serves no dotfile, listing or pipe, and nothing outside its root", async () => {
    const paths = [
      ...[".env", "%2eenv", ".git/config", "docs%2f..%2f.env", "env.txt"],
      ...["..%2fsecret.txt", "..%5csecret.txt", encodeURIComponent(at("secret.txt"))],
      // How Windows could spell them: a backslash, a drive, a stream, a short name and a device.
      ...["docs%5c..%5c.env", "C:secret.txt", ".env::$DATA", "ENV~1", "nul", "docs/CON.txt", "a*"],
      ...["out.txt", "up/secret.txt", "sibling/a.txt", "loop", "pipe"],
      ...["bare/", "bare", "digits.txt/a", "digits.txt%00", "a".repeat(5000), "none"],
    ];
    for (const path of paths) {
      for (const prefix of ["/s/", "/m/ada/", "/"]) {
        const { status, body } = await rawExchange(server.port, `GET ${prefix}${path}`);
        assertEquals([status, body], [404, '{"error":"Not Found"}'], prefix + path);
      }
    }
    await using bare = serve(serveStatic(at("public")));
    assertEquals((await rawExchange(bare.port, "GET /../secret.txt")).status, 404);
    assertEquals((await rawExchange(bare.port, "GET //docs")).location, "/docs/");
  });

  await t.step("answers validators, for HEAD too", async () => {
    const { etag, "last-modified": modified, "cache-control": caching } = await ask(
      "/s/digits.txt",
    );
    assertEquals(caching, "no-cache");
    const cases = [
      [{ "if-none-match": etag }, 304],
      [{ "if-modified-since": modified }, 304],
      [{ "if-none-match": '"other"', "if-modified-since": modified }, 200],
      [{ "if-match": '"other"' }, 412],
      [{ "if-unmodified-since": new Date(0).toUTCString() }, 412],
    ];
    for (const method of ["GET", "HEAD"]) {
      for (const [headers, status] of cases) {
        assertEquals((await ask("/s/digits.txt", headers, method)).status, status);
      }
    }
    assertEquals((await ask("/s/digits.txt", {}, "HEAD"))["content-length"], "10");
  });

  await t.step("answers ranges, unless the file has changed", async () => {
    const modified = (await ask("/s/digits.txt"))["last-modified"];
    const cases = [
      [{ range: "bytes=2-4" }, 206, "234", "bytes 2-4/10"],
      [{ range: "bytes=0-0" }, 206, "0", "bytes 0-0/10"],
      [{ range: "bytes=-2", "if-range": modified }, 206, "89", "bytes 8-9/10"],
      [{ range: "bytes=2-", "if-range": new Date(0).toUTCString() }, 200, "0123456789", undefined],
      [{ range: "bytes=10-" }, 416, '{"error":"Range Not Satisfiable"}', "bytes */10"],
    ];
    for (const [headers, ...expected] of cases) {
      const answer = await ask("/s/digits.txt", headers);
      assertEquals([answer.status, answer.text, answer["content-range"]], expected);
    }
  });

  await t.step("falls back for a page, but not for a missing script", async () => {
    assertEquals((await ask("/app/users/7")).text, "home");
    assertEquals((await ask("/app/users/a.b", { accept: "text/html" })).text, "home");
    assertEquals((await ask("/app/gone.js")).status, 404);
    assertEquals((await ask("/app/.env", { accept: "text/html" })).status, 404);
    assertEquals((await ask("/app/bare/a.css"))["cache-control"], "max-age=60");
    const fallback = await ask("/app/gone.css", { accept: "text/html" });
    assertEquals(fallback["cache-control"], "no-cache");
  });

  await t.step({
    name: "follows its root's link to a new release",
    ignore: !HAS_LINKS,
    async fn() {
      Deno.removeSync(at("current"));
      Deno.symlinkSync("public/docs", at("current"));
      assertEquals((await ask("/s/")).text, "docs");
    },
  });

  await t.step("says what is wrong with its set-up", async () => {
    assertThrows(() => serveStatic(at("pubic")), TypeError, "import.meta.url");
    assertThrows(() => serveStatic(at("public"), { fallback: "app.html" }), TypeError, "app.html");
    assertEquals((await ask("/misnamed/digits.txt")).status, 500);
    assert(logged.length === 1 && logged[0].includes("{path...}"));
  });
});

Deno.test(
  "a link has the type of its own name",
  { ignore: !HAS_LINKS },
  async () => {
    using folder = tempFolder();
    Deno.writeTextFileSync(join(folder.path, "app.js.v2"), "go()");
    Deno.symlinkSync("app.js.v2", join(folder.path, "app.js"));
    await using server = serve(serveStatic(folder.path));
    const response = await fetch(`${server.url}/app.js`);
    assertEquals(await response.text(), "go()");
    assertEquals(response.headers.get("content-type").split(";")[0], "text/javascript");
  },
);
