// The printed blocks, in the real proxies.
import { assertEquals } from "@std/assert";
import { join } from "@std/path";
import { findProgram, lacks } from "../tools/system_packages.ts";
import { IS_WINDOWS, TestSite, WEB } from "../tools/testing/deploy/test_site.ts";
import { freePort, waitFor } from "../tools/testing/process.ts";

const APP = `Deno.serve(async (request) => {
  if (request.headers.get("upgrade")) {
    const { socket, response } = Deno.upgradeWebSocket(request);
    socket.onmessage = ({ data }) => socket.send(data);
    return response;
  }
  if (request.url.endsWith("/events")) {
    const body = new ReadableStream({ start: (stream) => stream.enqueue(new TextEncoder().encode("data: 1\\n\\n")) });
    return new Response(body, { headers: { "content-type": "text/event-stream" } });
  }
  const headers = ["for", "proto", "host"].map((name) => request.headers.get("x-forwarded-" + name));
  return Response.json([...headers, (await request.bytes()).length]);
});`;

const PROXIES = {
  nginx(block, port) {
    const temp = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) =>
      `${kind}_temp_path ${kind};`
    );
    const config = `daemon off; master_process off; pid nginx.pid; events {}
      http { access_log off; ${temp.join(" ")}\n${
      block.replace("listen 80", `listen 127.0.0.1:${port}`)
    }}`;
    return { config, args: ["-e", "stderr", "-p", ".", "-c", "proxy.conf"] };
  },
  caddy(block, port) {
    const site = block.replace("localhost {", `http://:${port} {\nbind 127.0.0.1`);
    return {
      config: `{\nadmin off\nauto_https off\n}\n${site}`,
      args: ["run", "--adapter", "caddyfile", "--config", "proxy.conf"],
    };
  },
};

Deno.test(
  "the block of smallops proxy",
  { ignore: IS_WINDOWS || lacks("nginx", "caddy") },
  async (t) => {
    await using site = await TestSite.empty();
    await site.commit({ "main.js": APP }, {
      web: { ...WEB, socket: "it's a; site.sock", pages: ["/events"] },
    });
    await site.ok("deploy");

    for (const [name, configure] of Object.entries(PROXIES)) {
      await t.step(`passes headers, uploads, events and WebSockets through ${name}`, async () => {
        const port = freePort();
        const { config, args } = configure(await site.ok(`proxy ${name}`), port);
        Deno.writeTextFileSync(join(site.home, "proxy.conf"), config);
        const options = { args, cwd: site.home, env: site.env, clearEnv: true, stderr: "null" };
        const proxy = new Deno.Command(findProgram(name), options).spawn();
        try {
          const host = `127.0.0.1:${port}`;
          const headers = { "x-forwarded-for": "192.0.2.1", "x-forwarded-host": "forged.example" };
          const upload = { method: "POST", headers, body: new Uint8Array(5_000_000) };
          const answer = await waitFor(name, () => fetch(`http://${host}/`, upload));
          assertEquals(await answer.json(), ["127.0.0.1", "http", host, 5_000_000]);

          const signal = AbortSignal.timeout(20_000);
          const events = (await fetch(`http://${host}/events`, { signal })).body.getReader();
          assertEquals(new TextDecoder().decode((await events.read()).value), "data: 1\n\n");
          await events.cancel();

          const socket = new WebSocket(`ws://${host}/`);
          const next = (event) =>
            new Promise((resolve, reject) =>
              Object.assign(socket, { [event]: resolve, onerror: reject })
            );
          await next("onopen");
          socket.send("hello");
          assertEquals((await next("onmessage")).data, "hello");
          socket.close();
          await next("onclose");
        } finally {
          proxy.kill("SIGKILL");
          await proxy.status;
        }
      });
    }

    await t.step("is refused for text that a proxy would take for its own syntax", async () => {
      await site.fails("proxy nginx a;b", /is no domain/);
      await site.commit({}, { web: { ...WEB, socket: "$host.sock" } });
      await site.ok("deploy");
      await site.fails("proxy nginx", /set "web.socket"/);
    });
  },
);
