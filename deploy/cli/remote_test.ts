import { assertEquals, assertMatch, assertNotMatch } from "@std/assert";
import { encodeBase64Url } from "@std/encoding/base64url";
import { join } from "@std/path";
import { existsSync } from "node:fs";
import { VERSION } from "../../internal/version.ts";
import { lacks } from "../../tools/system_packages.ts";
import { clubSite } from "../../tools/testing/deploy/apps.ts";
import { startSshd } from "../../tools/testing/deploy/sshd.ts";
import {
  IS_WINDOWS,
  smallopsBin,
  TestSite,
  writeFiles,
} from "../../tools/testing/deploy/test_site.ts";
import { waitFor } from "../../tools/testing/process.ts";

Deno.test(
  "a site on a host, through sshd",
  { ignore: IS_WINDOWS || lacks("sshd", "ssh") },
  async (t) => {
    await using site = await TestSite.club();
    await using sshd = await startSshd({ HOME: site.home, PATH: "/usr/bin:/bin" });
    site.env.PATH = `${sshd.bin}:${site.env.PATH}`;
    const folder = "it's $(a) site";
    site.root = join(site.home, folder);
    site.socket = join(site.root, "web.sock");
    await site.commit({}, { host: "server", root: `~/${folder}` });
    const installed = join(site.home, ".local/bin/smallops");

    await t.step(
      "a missing smallops, or another minor version, is named with the cure",
      async () => {
        await site.fails("deploy", /server has no smallops[^]*npm install --global/);
        writeFiles(site.home, {
          ".local/bin/smallops": "#!/bin/sh\n[ $1 = --version ] || exit 127\necho smallops 9.9.0",
        });
        Deno.chmodSync(installed, 0o755);
        await site.fails("status", /server has smallops 9.9.0/);
        Deno.copyFileSync(join(await smallopsBin(), "smallops"), installed);
      },
    );

    await t.step("a secret and a commit go there, and the steps come back", async () => {
      await site.ok("secrets set MAIL_KEY", "it's\n$(two) lines\n");
      assertMatch(await site.ok("deploy"), /^5 finish .* release 1 is live$/m);
      assertEquals(JSON.parse(await site.get("/env")).MAIL_KEY, "it's\n$(two) lines");
    });

    await t.step("a command's words, input and exit code pass unchanged", async () => {
      const words = ["it's", "$(id) `id`", "a\nb", "*"];
      const command = ["run", "--", "sh", "-c", 'printf "%s|" "$@"; cat; exit 127', "sh", ...words];
      const { code, stdout } = await site.run(command, "input");
      assertEquals([code, stdout], [127, `${words.join("|")}|input`]);
    });

    await t.step("a deploy goes on when the connection is cut", async () => {
      const [building, go] = ["building", "go"].map((name) => join(site.home, name));
      const build = `touch ${building}; until [ -e ${go} ]; do sleep 0.1; done`;
      await site.commit({ "main.js": clubSite({ version: "v2" }) }, { build });
      const deploying = site.fails("deploy", /was cut; a change that had begun goes on/);
      await waitFor("the build", () => existsSync(building));
      sshd.cut();
      assertNotMatch(await deploying, /1 prepare/);
      Deno.writeTextFileSync(go, "");
      await waitFor("the release", () => site.read("history").includes('"release":2'));
      assertEquals(await site.get(), "v2 Club");
      await site.ok("status --check");
    });

    const request = (fields) =>
      encodeBase64Url(
        JSON.stringify({ version: VERSION, address: { name: "club", root: site.root }, ...fields }),
      );

    await t.step("an upload that is cut short changes nothing", async () => {
      const word = request({ args: ["secrets", "set", "MAIL_KEY"], payload: { bytes: 9 } });
      await site.fails(`--remote ${word}`, /cut during the upload/, "half");
      assertMatch(site.read("secrets.env"), /two/);
    });

    await t.step("the host does nothing for another minor version", async () => {
      const { code } = await site.run(["--remote", request({ version: "9.9.0", args: ["stop"] })]);
      assertEquals([code, await site.get()], [127, "v2 Club"]);
    });
  },
);
