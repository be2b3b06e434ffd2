// A month with a club's site, under steady POSTs through nginx.
import { assert, assertEquals, assertMatch, assertNotMatch } from "@std/assert";
import { join } from "@std/path";
import { globSync } from "node:fs";
import { lacks } from "../tools/system_packages.ts";
import { clubSite } from "../tools/testing/deploy/apps.ts";
import { IS_WINDOWS, Load, TestSite, WEB, WORKERS } from "../tools/testing/deploy/test_site.ts";
import { waitFor } from "../tools/testing/process.ts";
import { startNginx } from "../tools/testing/proxies.ts";

const MIGRATION = "sql/migrations/003_change.up.sql";

Deno.test("a month of deploys", { ignore: IS_WINDOWS || lacks("nginx") }, async (t) => {
  await using site = await TestSite.club({
    web: { ...WEB, pages: ["/", "/events", "/admin"] },
    workers: WORKERS,
    jobs: { digest: { run: 'echo "digest of $SMALLOPS_RELEASE"', schedule: "0 3 1 1 *" } },
  });
  const sheet = join(site.home, "sheet.csv");
  const writeSheet = (rows) => Deno.writeTextFileSync(sheet, `Key,Value\n${rows}\n`);
  writeSheet("TITLE,Club");
  await site.commit({}, { settings: sheet });
  await site.ok("secrets set MAIL_KEY", "k3y-of-the-mail\n");

  async function assertLive(release, page) {
    assertEquals(await site.get(), page);
    assertEquals(Deno.readLinkSync(join(site.root, "current")), `releases/${release}`);
    await waitFor("the worker", () => site.read("data/worker") === String(release));
    assertMatch(await site.ok("run digest"), RegExp(`digest of ${release}$`, "m"));
    await site.ok("status --check");
  }

  await t.step("the first deploy says what it did not try", async () => {
    const output = await site.ok("deploy");
    assertEquals(output.match(/^\d \w+/gm), [
      "1 prepare",
      "2 rehearse",
      "3 migrate",
      "4 hand",
      "5 finish",
    ]);
    assertMatch(output, /not tried: mail, digest/);
    assertMatch(output, /not tried: \/admin \(401\); a "check"/);
    assertEquals(globSync("backups/*", { cwd: site.root }), []);
    await assertLive(1, "v1 Club");
  });
  await using nginx = await startNginx({ path: site.socket });
  await using load = new Load(nginx.url);

  await t.step("a release with a migration goes live, after a backup", async () => {
    await site.commit({
      "main.js": clubSite({ version: "v2" }),
      "sql/migrations/002_town.up.sql": "ALTER TABLE members ADD COLUMN town TEXT;",
    });
    assertMatch(await site.ok("deploy"), /the new and the old code answer/);
    await assertLive(2, "v2 Club");
    const [backup] = globSync("backups/*-before-migrating/database", { cwd: site.root });
    assertEquals(site.query("SELECT name FROM pragma_table_info('members')", backup), ["name"]);
  });

  await t.step("broken code is refused, and its log has no secret", async () => {
    await site.commit({ "main.js": clubSite({ broken: "start" }) });
    const output = await site.refuses("deploy", /step 2 \(rehearse\) failed: the new code fails/);
    assertMatch(output, /cannot start, with the key \[secret\]/);
    assertNotMatch(output, /k3y-of/);
  });

  await t.step("a page that fails is refused, with no migration pending", async () => {
    await site.commit({ "main.js": clubSite({ broken: "/events" }) });
    await site.refuses("deploy", /no page for \[secret\][^]*GET \/events answered 500/);
  });

  await t.step("a rename is refused, since the old code cannot survive it", async () => {
    await site.commit({
      "main.js": clubSite({ column: "full_name" }),
      [MIGRATION]: "ALTER TABLE members RENAME COLUMN name TO full_name;",
    });
    await site.refuses("deploy", /live code cannot survive[^]*two releases[^]*--stop-first/);
  });

  await t.step("half a migration is refused, with a rehearsal and without", async () => {
    await site.commit({
      "main.js": clubSite({ version: "v3" }),
      [MIGRATION]: "CREATE TABLE events (a);\nINSERT INTO nowhere VALUES (1);",
    });
    await site.refuses("deploy", /step 2 .* on a copy of the database, .*003_change.up.sql:2/);
    await site.fails("deploy --no-rehearsal", /step 3 .*\n.*nothing has changed/);
    assertEquals(site.query("SELECT name FROM sqlite_schema WHERE name = 'events'"), []);
    await site.commit({ [MIGRATION]: "CREATE TABLE events (a);" });
  });

  await t.step("a broken sheet fails every refresh, and a deploy", async () => {
    writeSheet("TITLE,#REF!");
    for (const command of ["refresh", "refresh", "deploy"]) {
      await site.refuses(command, /step 1 .*#REF!.*"settings.allow_errors"/);
    }
  });

  await t.step("a wrong database is refused, from the sheet and from the project", async () => {
    writeSheet("TITLE,Club\nSQLITE_PATH,clubb.db");
    await site.refuses("deploy", /the sheet cannot set "SQLITE_PATH"/);
    writeSheet("TITLE,Club");
    await site.commit({}, { sqlite: "clubb.db" });
    await site.refuses("deploy", /not at the address that release 2 used[^]*--database-moved/);
    await site.commit({}, { sqlite: "club.db" });
  });

  await t.step("a dry run changes nothing", async () => {
    assertMatch(await site.ok("deploy --dry-run"), /1 migration ran on a copy[^]*dry run/);
    assertEquals(globSync("releases/*", { cwd: site.root }).sort(), ["releases/1", "releases/2"]);
    assertEquals(site.query("SELECT name FROM sqlite_schema WHERE name = 'events'"), []);
  });

  await t.step("a worker that fails takes the web process back", async () => {
    await site.commit({}, { workers: { mail: { run: "exit 3", watch: 5 } } });
    await site.fails("deploy", /step 4 .* mail: .*\nRelease 2 is live. The database keeps its new/);
    await assertLive(2, "v2 Club");
    await site.commit({}, { workers: WORKERS });
  });

  await t.step("a changed sheet is a release, and a rollback undoes it", async () => {
    await site.ok("deploy --no-rehearsal");
    writeSheet("TITLE,Our club");
    await site.ok("refresh");
    await assertLive(4, "v3 Our club");
    await site.ok("rollback");
    await assertLive(3, "v3 Club");
    assertMatch(await site.ok("refresh --scheduled"), /paused by a rollback/);
  });

  await t.step("a rollback goes to code that is behind the database", async () => {
    await site.ok("rollback");
    await assertLive(2, "v2 Club");
    writeSheet("TITLE,Welcome");
    await site.ok("refresh --scheduled");
    await assertLive(5, "v2 Welcome");
  });

  await t.step("no request was lost, and each row is there", async () => {
    await load.stop(() => site.query("SELECT name FROM members"));
  });

  await t.step(
    "a restore beside a running worker brings back the rows and the uploads",
    async () => {
      Deno.writeTextFileSync(join(site.root, "data/logo.png"), "a logo");
      await site.ok("backup");
      site.query("DELETE FROM members");
      Deno.removeSync(join(site.root, "data/logo.png"));
      const { processes: before } = await site.json("status");

      await site.ok("restore latest --yes");
      assertEquals(site.query("PRAGMA integrity_check"), ["ok"]);
      assertEquals(site.query("SELECT name FROM members").sort(), load.acknowledged.toSorted());
      assertEquals(site.read("data/logo.png"), "a logo");
      const { processes: after } = await site.json("status");
      assert(before.every(({ pid }, index) => pid === null || pid !== after[index].pid));
      await assertLive(5, "v2 Welcome");
    },
  );

  await t.step("the history has each release and each refusal", async () => {
    const history = await site.json("releases");
    assertEquals(history.flatMap(({ release }) => release ?? []), [1, 2, 3, 4, 3, 2, 5]);
    assertEquals(history.filter(({ failure }) => failure).length, 10);
  });
});
