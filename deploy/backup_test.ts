import { assertEquals, assertMatch, assertNotEquals } from "@std/assert";
import { delay } from "@std/async/delay";
import { join } from "@std/path";
import { existsSync, globSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { IS_WINDOWS, TestSite, WEB, writeFiles } from "../tools/testing/deploy/test_site.ts";
import { waitFor } from "../tools/testing/process.ts";

Deno.test("backups", { ignore: IS_WINDOWS }, async (t) => {
  // A restore that is still noted once the site runs could be repeated, over the site's writes.
  const web = { ...WEB, run: `[ ! -e "$SMALLOPS_ROOT/restoring" ] && ${WEB.run}` };
  await using site = await TestSite.club({ backups: { keep: 3 }, web });
  await site.ok("deploy");
  await site.get("/", "-d", "Ada");
  const data = join(site.root, "data");
  const backUp = async () => (await site.ok("backup")).trim();
  const inode = (path) => Deno.statSync(join(site.root, path)).ino;
  const members = () => site.query("SELECT name FROM members");
  writeFiles(data, { "up/-same": "same", "up/changed": "old" });
  let first, second;

  await t.step("link what has not changed to the backup before, and never to data/", async () => {
    first = await backUp();
    await delay(1000); // A change time counts whole seconds.
    await site.shell(
      `cd ${data}/up; cp -p changed ../kept; printf new >changed; touch -r ../kept changed`,
    );
    second = await backUp();
    assertEquals(
      inode(`backups/${second}/files/up/-same`),
      inode(`backups/${first}/files/up/-same`),
    );
    assertNotEquals(inode(`backups/${second}/files/up/-same`), inode("data/up/-same"));
    assertEquals([first, second].map((name) => site.read(`backups/${name}/files/up/changed`)), [
      "old",
      "new",
    ]);
  });

  await t.step("hold a second database whole, and a name that is not UTF-8", async () => {
    using sessions = new DatabaseSync(join(data, "sessions.db"));
    sessions.exec("PRAGMA journal_mode = WAL; CREATE TABLE s (a); INSERT INTO s VALUES (1)");
    if (Deno.build.os === "linux") {
      await site.shell(`echo latin >"${data}/up/$(printf 'caf\\351')"`);
    }
    const files = `backups/${await backUp()}/files`;
    assertEquals(globSync(`${files}/sessions*`, { cwd: site.root }).length, 1);
    assertEquals(site.query("SELECT a FROM s", `${files}/sessions.db`), [1]);
    await site.shell(`diff -r ${data}/up ${site.root}/${files}/up`);
  });

  await t.step("that are cut are refused while the site runs on", async () => {
    const { processes } = await site.json("status");
    Deno.truncateSync(join(site.root, "backups", first, "database"), 5000);
    await site.fails(`restore ${first} --yes`, /Nothing was restored/);
    assertEquals((await site.json("status")).processes, processes);
    assertEquals((await site.run(["restore", second])).code, 2);
  });

  await t.step("are kept to their number, and none is taken of a missing database", async () => {
    await backUp();
    assertEquals(existsSync(join(site.root, "backups", first)), false);
    await site.ok("stop");
    await site.shell(`cd ${data}; mv club.db away`);
    await site.fails("backup", /club.db/);
    await site.shell(`cd ${data}; mv away club.db`);
    assertEquals(globSync("backups/*", { cwd: site.root }).length, 3);
  });

  await t.step(
    "replace a damaged database, which is set aside and is never the latest",
    async () => {
      await site.shell(`cd ${data}; rm -f club.db-*; echo rubbish >club.db; echo late >up/late`);
      const [, latest, aside] = /restored (\S+); .* backup (\S+)/.exec(
        await site.ok("restore latest --yes"),
      );
      assertEquals([members(), await site.get()], [["Ada"], "v1 Club"]);
      assertEquals(existsSync(join(data, "up/late")), false);
      assertEquals(
        ["database", "files/up/late"].map((path) => site.read(`backups/${aside}/${path}`)),
        ["rubbish\n", "late\n"],
      );
      assertMatch(await site.ok("restore latest --yes"), RegExp(`restored ${latest};`));
    },
  );

  await t.step(
    "are migrated as they are restored, by the next command if that is killed",
    async () => {
      await site.commit({
        "sql/migrations/002_town.up.sql": "ALTER TABLE members ADD town DEFAULT 'Ede';",
      });
      await site.ok("deploy --no-rehearsal");
      await site.get("/", "-d", "Bo");
      const child = site.spawn("restore", second, "--yes");
      await waitFor("the restore", () => existsSync(join(site.root, "restoring")));
      child.kill("SIGKILL");
      await child.output();
      assertMatch(await site.ok("status --check"), /finished the restore .* backup \S+-set-aside/);
      assertEquals(site.query("SELECT name || town FROM members"), ["AdaEde"]);
    },
  );
});
