// The site in the manual, as it is printed there, behind the proxies as they are set up there.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { join } from "@std/path";
import { ROOT } from "../tools/project.ts";
import { lacks } from "../tools/system_packages.ts";
import { blocksAfter, proxyDirectives } from "../tools/testing/middleware/manual.ts";
import { freePort, tempFolder, waitFor } from "../tools/testing/process.ts";
import { startCaddy, startNginx } from "../tools/testing/proxies.ts";
import { hashPassword } from "./mod.ts";

const PHOTO = new Uint8Array(2_000_000).fill(0xff);

Deno.test("the manual's site signs in, takes a photo and signs out", {
  ignore: lacks("nginx", "caddy"),
}, async () => {
  using folder = tempFolder();
  const port = freePort();
  const [code] = blocksAfter("middleware.md", "A signed-in site", "ts");
  const directives = (language) => proxyDirectives("One proxy", language).replace("8080", port);
  Deno.writeTextFileSync(join(folder.path, "main.ts"), code.replace("8080", port));
  await using _site = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", "--config", join(ROOT, "deno.json"), "main.ts"],
    cwd: folder.path,
    env: { PASSWORD_HASH: await hashPassword("secret") },
    stdout: "null",
    stderr: "null",
  }).spawn();
  await using nginx = await startNginx({ port }, { directives: directives("nginx") });
  await using caddy = await startCaddy({ port }, { directives: directives("caddyfile") });

  for (const { url } of [nginx, caddy]) {
    let cookie = "";
    const send = async (path, fields) => {
      const body = fields && new FormData();
      for (const [name, value] of Object.entries(fields ?? {})) body.set(name, value);
      const init = { method: body ? "POST" : "GET", body, headers: { cookie, origin: url } };
      const response = await fetch(url + path, { ...init, redirect: "manual" });
      cookie = response.headers.getSetCookie()[0]?.split(";")[0] ?? cookie;
      return {
        status: response.status,
        bytes: await response.clone().bytes(),
        text: await response.text(),
      };
    };
    await waitFor("the site", async () => (await send("/")).status === 303);
    assertStringIncludes((await send("/nothing")).text, "<h1>Error 404</h1>");
    assertEquals((await send("/sign-in", { password: "secret" })).status, 303);

    const refused = await send("/", { title: "<Cat>", photo: new File(["a"], "a.html") });
    assertStringIncludes(refused.text, 'value="&lt;Cat&gt;"');
    assertStringIncludes(refused.text, "Choose a JPEG file.");
    await send("/", { title: "Cat", photo: new File([PHOTO], "a.jpg", { type: "image/jpeg" }) });
    const [photoPath] = /\/photos\/[^"]+/.exec((await send("/")).text);
    assertEquals(Buffer.compare((await send(photoPath)).bytes, PHOTO), 0);

    await send("/sign-out", { any: "" });
    assertEquals((await send(photoPath)).status, 303);
  }
});
