// Shorter months, with apps that know nothing of the kit.
import { assertEquals, assertMatch } from "@std/assert";
import { lacks } from "../tools/system_packages.ts";
import {
  DJANGO_MIGRATIONS,
  djangoSite,
  nodeServer,
  postgresSite,
} from "../tools/testing/deploy/apps.ts";
import { IS_WINDOWS, Load, TestSite, WEB } from "../tools/testing/deploy/test_site.ts";
import { runOk } from "../tools/testing/process.ts";
import { startNginx } from "../tools/testing/proxies.ts";
import { startPostgres } from "../tools/testing/sqlmigrate/servers.ts";

const test = (name, programs, fn) =>
  Deno.test(name, { ignore: IS_WINDOWS || lacks("nginx", ...programs) }, fn);

/** The keys that `init` finds for the files. */
async function initialize(site, files) {
  await site.commit({ ...files, "smallops.json": "" });
  await site.shell("rm smallops.json");
  await site.ok("init");
  return JSON.parse(await site.shell("cat smallops.json"));
}

test("a month with Django under gunicorn", ["gunicorn", "django-admin"], async () => {
  await using site = await TestSite.empty();
  const keys = await initialize(site, { ...djangoSite("v1"), ...DJANGO_MIGRATIONS.create });
  const web = { ...keys.web, health: "/health", standby: 0.2 };
  await site.commit({}, { ...keys, web: { ...web, watch: 12 } });
  await site.refuses("deploy", /answered 400.*"web.health_headers"/);
  await site.commit({}, { web: { ...web, health_headers: { Host: "club.example" } } });
  await site.ok("deploy");
  await using nginx = await startNginx({ path: site.socket });
  await using load = new Load(nginx.url);

  await site.commit({ ...djangoSite("v2", ["name", "town"]), ...DJANGO_MIGRATIONS.addTown });
  assertMatch(await site.ok("deploy"), /own migrator ran, after the backup/);
  assertEquals(await site.get(), "v2");
  await site.commit({ ...djangoSite("v3", ["full_name", "town"]), ...DJANGO_MIGRATIONS.rename });
  await site.refuses("deploy", /live code cannot survive these migrations: GET \/ answered 500/);
  await site.commit({ "club/urls.py": "this is not Python" });
  await site.refuses("deploy", /NameError[^]*step 2/);
  await site.ok("rollback");
  assertEquals(await site.get(), "v1");
  const names = () => site.query("SELECT name FROM club_member", "data/db.sqlite3");
  await load.stop(names);

  await site.ok("backup");
  site.query("DELETE FROM club_member", "data/db.sqlite3");
  await site.ok("restore latest --yes");
  assertEquals(names().length, load.acknowledged.length);
});

test("a month with a Node app that takes only PORT", [], async () => {
  await using site = await TestSite.empty();
  const { web } = await initialize(site, { "server.js": nodeServer("v1") });
  site.env.PATH += `:${Deno.env.get("PATH")}`;
  await site.commit({}, { web: { ...web, standby: 0.2 } });
  await site.ok("deploy");
  await using nginx = await startNginx({ path: site.socket });
  await using load = new Load(nginx.url);

  await site.commit({ "server.js": nodeServer("v2") });
  await site.ok("deploy");
  assertEquals(await site.get(), "v2");
  await site.commit({ "server.js": "throw new Error('a slip')" });
  await site.refuses("deploy", /a slip[^]*step 2/);
  await site.fails(
    "deploy --no-rehearsal",
    /step 4 .*\nRelease 2 is live, and nothing has changed/,
  );
  await site.ok("restart");
  await site.ok("rollback");
  assertEquals(await site.get(), "v1");
  await load.stop(() => site.read("data/posts").split("\n"));
});

test("a month on Postgres", ["initdb", "psql", "pg_dump"], async () => {
  await using server = await startPostgres();
  const psql = async (sql) =>
    (await runOk(["psql", server.url, "-Atc", sql])).split("\n").slice(0, -1);
  const tables = () =>
    psql("SELECT tablename FROM pg_tables WHERE tablename IN ('events', 'tags')");
  await using site = await TestSite.empty();
  site.env.PATH = `${site.env.PATH.split(":")[0]}:${Deno.env.get("PATH")}`;
  await site.commit({
    "main.js": postgresSite("v1"),
    "sql/migrations/001_members.up.sql": "CREATE TABLE members (id serial, name text);",
  }, { web: { ...WEB, health: "/" } });
  await site.fails("deploy", /smallops secrets set DATABASE_URL/);
  await site.ok("secrets set DATABASE_URL", server.url);
  assertMatch(await site.ok("deploy"), /passed a dry run; the code was not tried/);
  await using nginx = await startNginx({ path: site.socket });
  await using load = new Load(nginx.url);

  await site.commit({ "main.js": postgresSite("v2") });
  assertMatch(await site.ok("deploy"), /the new code answers on the live database/);
  await site.commit({
    "sql/migrations/002_events.up.sql": "CREATE TABLE events (a int);",
    "sql/migrations/003_index.up.sql": "CREATE INDEX ON nowhere (a);",
  });
  await site.refuses("deploy", /step 2 .*003_index.up.sql/);
  await site.fails("deploy --no-rehearsal", /step 3 .*\n.*nothing has changed/);
  assertEquals(await tables(), []);
  await site.refuses(
    "secrets set DATABASE_URL",
    /not at the address/,
    await server.createDatabase(),
  );

  await site.commit({
    "sql/migrations/003_index.up.sql": "CREATE INDEX CONCURRENTLY ON nowhere (a);",
  });
  const output = await site.fails("deploy", /step 3 .*\nRelease 2 is live. .* 002_events ran/);
  assertEquals(await tables(), ["events"]);
  await site.ok("rollback");
  assertEquals(await site.get(), "v1");
  await load.stop(() => psql("SELECT name FROM members"));

  await site.ok(/smallops (restore \S+ --yes)/.exec(output)[1]);
  assertEquals(await tables(), []);
  await site.ok("status --check");
});
