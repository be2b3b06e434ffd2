// The manual's proxy blocks, in real proxies, with a client that forges every header.
import { assertEquals } from "@std/assert";
import { join } from "@std/path";
import { get } from "node:http";
import { json as readJson } from "node:stream/consumers";
import { lacks } from "../../tools/system_packages.ts";
import { serve } from "../../tools/testing/middleware/http.ts";
import { blocksAfter, proxyDirectives } from "../../tools/testing/middleware/manual.ts";
import { tempFolder } from "../../tools/testing/process.ts";
import { startCaddy, startNginx } from "../../tools/testing/proxies.ts";
import { json, trustProxy } from "../mod.ts";

// Only Linux has all of 127.0.0.0/8 on loopback.
const ignore = Deno.build.os !== "linux" || lacks("nginx", "caddy");
const CLIENT = "127.0.0.2";
const TWO = "Two proxies in a row";
const describe = (_, { remoteAddr, publicOrigin }) => json([remoteAddr.hostname, publicOrigin]);

function ask({ port }, scheme) {
  const headers = {
    "host": "album.example.com:8443",
    "x-forwarded-for": "203.0.113.9",
    "x-forwarded-host": "forged.example",
    "x-forwarded-proto": scheme,
  };
  const options = { host: "127.0.0.1", port, localAddress: CLIENT, headers, agent: false };
  return new Promise((resolve, reject) => get(options, resolve).on("error", reject)).then(readJson);
}

const toPort = (directives, { port }) => ({ directives: directives.replace("8080", port) });

Deno.test(
  "one proxy gives the client and the origin, whatever the client claims",
  { ignore },
  async () => {
    await using site = serve(trustProxy()(describe));
    await using nginx = await startNginx(site, toPort(proxyDirectives("One proxy", "nginx"), site));
    await using caddy = await startCaddy(
      site,
      toPort(proxyDirectives("One proxy", "caddyfile"), site),
    );
    for (const proxy of [nginx, caddy]) {
      assertEquals(await ask(proxy, "https"), [CLIENT, "http://album.example.com:8443"]);
    }
  },
);

Deno.test("a proxy reaches a Unix socket", { ignore }, async () => {
  using folder = tempFolder();
  const path = join(folder.path, "web.sock");
  await using site = Deno.serve({ path, onListen() {} }, trustProxy()(describe));
  const page = Deno.readTextFileSync(new URL("../../docs/middleware_proxies.md", import.meta.url));
  const [proxyPass] = /proxy_pass http:\/\/unix.*?;/.exec(page);
  const toSocket = (directives) => ({ directives: directives.replace("/run/web.sock", path) });
  const nginxBlock = proxyDirectives("One proxy", "nginx").replace(/proxy_pass.*/, proxyPass);
  await using nginx = await startNginx(site.addr, toSocket(nginxBlock));
  await using caddy = await startCaddy(
    site.addr,
    toSocket(proxyDirectives("A Unix socket", "caddyfile")),
  );
  for (const proxy of [nginx, caddy]) {
    assertEquals(await ask(proxy, "https"), [CLIENT, "http://album.example.com:8443"]);
  }
});

Deno.test("two proxies in a row keep https, the client and the host", { ignore }, async () => {
  const forTunnel = (text) => text.replace("198.51.100.0/24", "127.0.0.1");
  const [call] = blocksAfter("middleware_proxies.md", TWO, "ts ignore");
  const middleware = new Function("trustProxy", `return ${forTunnel(call)}`)(trustProxy);
  await using site = serve(middleware(describe));
  const nginxBlock = proxyDirectives("One proxy", "nginx")
    .replace(/.*X-Forwarded-Proto.*/, proxyDirectives(TWO, "nginx"));
  await using nginx = await startNginx(site, toPort(nginxBlock, site));
  await using caddy = await startCaddy(
    site,
    toPort(forTunnel(proxyDirectives(TWO, "caddyfile")), site),
  );

  for (const inner of [nginx, caddy]) {
    // As a CDN does, it passes on the headers that it does not know.
    await using front = await startNginx(inner, {
      directives: `proxy_pass ${inner.url};
        proxy_set_header Host $http_host;
        proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;`,
    });
    assertEquals(await ask(front, "http"), [CLIENT, "https://album.example.com:8443"]);
  }
});
