// Root deploys for a user, who may then put anything into the folders that are its own.
import { assertEquals, assertMatch, assertNotMatch } from "@std/assert";
import { join } from "@std/path";
import { existsSync, globSync } from "node:fs";
import { IS_WINDOWS, SERVICE, TestSite } from "../../tools/testing/deploy/test_site.ts";
import { run, runOk } from "../../tools/testing/process.ts";

const NOBODY = 65534;

Deno.test("with service.user, nothing of the site's runs as root", {
  ignore: IS_WINDOWS || Deno.uid() !== 0,
}, async (t) => {
  await using site = await TestSite.club({
    service: { ...SERVICE, user: "nobody" },
    build: "id -u >built-by; env >build-env",
    check: '[ "$(id -u)" != 0 ]',
  });
  site.env.ROOTS_TOKEN = "only-for-root";
  const closed = join(site.home, "closed");
  Deno.mkdirSync(closed, { mode: 0o700 });
  Deno.writeTextFileSync(join(closed, "sheet.csv"), "Key,Value\nTITLE,only-for-root\n");
  const asNobody = (line) => site.run(["run", "--", "sh", "-ec", line]);
  await site.ok("secrets set MAIL_KEY", "k3y-of-the-mail");
  await site.ok("deploy");

  await t.step(
    "the build and the site run as that user, with none of root's variables",
    async () => {
      assertEquals(site.read("current/built-by"), `${NOBODY}\n`);
      assertNotMatch(site.read("current/build-env"), /only-for-root|k3y-of/);
      const env = await site.get("/env");
      assertEquals(JSON.parse(env).uid, NOBODY);
      assertNotMatch(env, /only-for-root/);
    },
  );

  await t.step("the database and the backups are that user's", async () => {
    await site.ok("run smallops.backup");
    await site.ok("restore latest --yes");
    const paths = globSync("{data,backups}/**", { cwd: site.root });
    assertEquals(
      new Set(paths.map((path) => Deno.lstatSync(join(site.root, path)).uid)),
      new Set([NOBODY]),
    );
  });

  await t.step(
    "that user can neither read the secrets' file nor change what root follows",
    async () => {
      for (
        const line of [
          "cat secrets.env",
          "echo >>manifests/1.json",
          "rm current",
          "echo >>kit/bin/smallops.js",
        ]
      ) {
        assertMatch((await asNobody(`cd "$SMALLOPS_ROOT"; ${line}`)).stderr, /Permission denied/);
      }
    },
  );

  await t.step(
    "a link that it puts in place of the sheet or the database gives it nothing",
    async () => {
      await asNobody(`ln -sf ${closed}/sheet.csv settings.csv`);
      await site.fails("refresh", /settings cannot be read.*[Pp]ermission denied/);
      await site.ok("stop");
      await asNobody(
        `cd "$DATA_DIR"; mkdir kept; mv club.db* kept; ln -s ${closed}/planted club.db`,
      );
      await site.fails("restore latest --yes", /[Pp]ermission denied|unable to open/);
      assertEquals(existsSync(join(closed, "planted")), false);
      await asNobody('cd "$DATA_DIR"; rm -f club.db; mv kept/* .');
      await site.ok("start");
    },
  );

  await t.step("a third user reaches the socket, and no secret or data", async () => {
    const asDaemon = ["setpriv", "--reuid=1", "--regid=1", "--clear-groups"];
    assertEquals(
      await runOk([...asDaemon, "curl", "-s", "--unix-socket", site.socket, "http://a/"]),
      "v1 Club",
    );
    const { stdout } = await run([...asDaemon, "grep", "-rls", "k3y-of-the-mail", site.home]);
    assertEquals(stdout, "");
    assertMatch(
      (await run([...asDaemon, "ls", join(site.root, "data")])).stderr,
      /Permission denied/,
    );
  });

  await t.step("another user is refused until the site is removed", async () => {
    await site.commit({}, { service: { ...SERVICE, user: "daemon" } });
    await site.refuses("deploy", /run smallops remove first/);
    await site.ok("remove");
    await site.ok("deploy");
    assertEquals(await site.get("/", "-d", "Ada"), "stored");
  });
});
