import { assert, assertEquals, assertMatch, assertNotMatch } from "@std/assert";
import { join } from "@std/path";
import { existsSync, globSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { programCommand, ROOT } from "../tools/project.ts";
import { CLUB_SCHEMA, clubSite } from "../tools/testing/deploy/apps.ts";
import {
  IS_WINDOWS,
  SERVICE,
  smallopsBin,
  TestSite,
  WEB,
  WORKERS,
} from "../tools/testing/deploy/test_site.ts";
import { run, runOk, waitFor } from "../tools/testing/process.ts";

const test = (name, fn) => Deno.test(name, { ignore: IS_WINDOWS }, fn);
const services = (site) => globSync(".local/opt/serviceman/services/*", { cwd: site.home });

Deno.test("smallops refuses Windows, and elsewhere asks for its project file", async () => {
  const { code, stderr } = await run([...programCommand("smallops"), "deploy"], { cwd: ROOT });
  assertEquals(code, 1);
  assertMatch(stderr, IS_WINDOWS ? /does not run on Windows/ : /no smallops.json .* smallops init/);
});

test("init, a commit and the library give a running site, from the sources", async () => {
  await using site = await TestSite.empty();
  await site.ok("init");
  await site.fails("init", /exists already/);
  await site.fails("deploy", /no commit to deploy/);
  const keys = JSON.parse(await site.shell("cat smallops.json"));
  await site.commit({}, { ...keys, web: { ...keys.web, standby: 0 } });

  const script = `import { deploy, getSiteStatus, rollback } from "@smallops/kit/deploy";
    const site = { folder: Deno.args[0] };
    const steps = [];
    await deploy({ ...site, onProgress: ({ step }) => steps.push(step) });
    await deploy({ ...site, ref: "HEAD", rehearsal: false });
    const { release } = await rollback(site);
    console.log(JSON.stringify([steps, release, (await getSiteStatus(site)).problems]));`;
  const DENO_DIR = JSON.parse(await runOk([Deno.execPath(), "info", "--json"])).denoDir;
  const options = { cwd: ROOT, env: { HOME: site.home, DENO_DIR } };
  const printed = await runOk([Deno.execPath(), "eval", script, site.project], options);
  assertEquals(JSON.parse(printed), [[1, 2, 3, 4, 5], 1, []]);
  await site.get("/", "-d", "name=<Ada>");
  assertMatch(await site.get(), /Our guest book.*<li>&#60;Ada&#62;/);
});

test("a first deploy", async (t) => {
  await using site = await TestSite.club();
  await t.step("whose project is wrong is refused before its build", async () => {
    const jobs = { digest: { run: "true", schedule: "at noon" } };
    await site.commit({}, { build: `touch ${site.home}/built`, jobs });
    await site.fails("deploy", /"jobs.digest": .*at noon/);
    assert(!existsSync(join(site.home, "built")));
  });
  await t.step("whose build fails shows its output", async () => {
    await site.commit({}, { build: "echo no such module; exit 3", jobs: undefined });
    await site.refuses("deploy", /\| no such module\n.*step 1 .* the build exited with 3/);
  });
  await t.step("takes a ref as text", async () => {
    await site.fails("deploy -- --output=x", /"--output=x" names no commit/);
  });
  await t.step("that fails in step 4 leaves no service and no database", async () => {
    await site.commit({ "main.js": clubSite({ broken: "live" }) }, { build: undefined });
    await site.refuses("deploy", /step 4 .* web: /);
    assertEquals([services(site), globSync("data/*", { cwd: site.root })], [[], []]);
  });
  await t.step("whose undoing fails gives both causes", async () => {
    await site.commit({}, { migrations: { run: 'echo torn >"$SMALLOPS_ROOT/deploying"; exit 7' } });
    await site.fails("deploy --no-rehearsal", /exited with 7\nUndoing it failed too: .*deploying/);
    Deno.removeSync(join(site.root, "deploying"));
    await site.commit({}, { migrations: undefined });
  });
  await t.step("uses a database that is there, and says what it leaves behind", async () => {
    {
      using database = new DatabaseSync(join(site.root, "data/club.db"));
      database.exec(`${CLUB_SCHEMA} INSERT INTO members VALUES ('Ada')`);
    }
    await site.commit({ "main.js": clubSite(), "sql": null });
    await site.shell("echo broken >main.js");
    Deno.chmodSync(site.home, 0o700);
    const output = await site.ok("deploy");
    assertMatch(output, /uncommitted changes are left behind: main.js/);
    assertMatch(output, RegExp(`cannot reach that socket; run: chmod o\\+x ${site.home};`));
    assertEquals([await site.get(), site.query("SELECT name FROM members")], ["v1 Club", ["Ada"]]);
  });
  await t.step("into another root is refused, since the services are this one's", async () => {
    await site.commit({ "main.js": clubSite() }, { root: `${site.root}e` });
    await site.fails("deploy", /the service club-\S+ belongs to the site in/);
  });
  await t.step("into another site's root is refused, from the file and from --root", async () => {
    await site.commit({}, { name: "shop", root: site.root });
    await site.fails("deploy", /holds the site club/);
    await site.fails(`deploy --root ${site.root}`, /holds the site club/);
  });
  await t.step("into another tool's folder is refused", async () => {
    await site.shell("mkdir -p ../other/releases/20260101");
    await site.commit({}, { root: "../other" });
    await site.fails("deploy", /releases was not made by smallops/);
  });
});

test("a live site", async (t) => {
  const digest = {
    run: 'cd "$DATA_DIR"; touch began; until [ -e go ]; do sleep 0.1; done; echo "$MAIL_KEY"',
    schedule: "0 3 1 1 *",
  };
  await using site = await TestSite.club({
    web: { ...WEB, pages: ["/", "/events", "/admin"] },
    workers: WORKERS,
    jobs: { digest },
  });
  site.env.DEPLOYERS_TOKEN = "not-for-the-site";
  await site.ok("secrets set MAIL_KEY", "k3y-of-the-mail");
  await site.commit({ "main.js": clubSite({ broken: "/events" }) });
  await site.ok("deploy --no-rehearsal");
  const env = async () => JSON.parse(await site.get("/env"));

  await t.step(
    "runs in its release's own folder, with none of the deployer's variables",
    async () => {
      const { cwd, DEPLOYERS_TOKEN, DATA_DIR } = await env();
      assertEquals([cwd, DEPLOYERS_TOKEN, DATA_DIR], [
        `${site.root}/releases/1`,
        undefined,
        `${site.root}/data`,
      ]);
    },
  );

  await t.step(
    "with a broken page can be mended, and a running job finishes meanwhile",
    async () => {
      const job = site.ok("run digest");
      await waitFor("the job", () => existsSync(join(site.root, "data/began")));
      await site.commit({
        "main.js": clubSite({ version: "v2" }),
        "sql/migrations/002_town.up.sql": "ALTER TABLE members ADD COLUMN town TEXT;",
      }, {
        workers: {},
        check:
          'curl -s --unix-socket "$SOCKET" -d rehearsed http://a/ && [ "$SMALLOPS_REHEARSAL" ] && touch "$DATA_DIR/checked"',
      });
      assertMatch(
        await site.ok("deploy"),
        /removed mail[^]*not tried: \/admin[^]*fails already: \/events/,
      );
      Deno.writeTextFileSync(join(site.root, "data/go"), "");
      assertMatch(await job, /\[secret\]/);
      assertEquals(services(site).length, 3);
    },
  );

  await t.step("has nothing of what its rehearsal wrote", () => {
    assertEquals(site.query("SELECT name FROM members"), []);
    assert(!existsSync(join(site.root, "data/checked")));
  });

  await t.step("takes a secret as a release with no build, or keeps the old one", async () => {
    await site.ok("secrets set MAIL_KEY", "the-second-k3y");
    const { MAIL_KEY, cwd, SMALLOPS_RELEASE } = await env();
    assertEquals([MAIL_KEY, cwd, SMALLOPS_RELEASE], [
      "the-second-k3y",
      `${site.root}/releases/2`,
      "3",
    ]);
    await site.refuses("secrets set TITLE", /that is one of the secrets/, "hidden");
    await site.refuses("secrets set DATABASE_URL", /"sqlite" stands beside/, "sqlite:live.db");
    assertEquals(await site.ok("secrets list"), "MAIL_KEY\n");
  });

  await t.step("keeps secrets out of arguments, logs, releases and the history", async () => {
    const { code, stderr } = await site.run(["secrets", "set", "KEY=hunter2"]);
    assertEquals([code, stderr.includes("hunter2")], [2, false]);
    await site.ok("run digest");
    const logs = await site.ok("logs");
    assertNotMatch(logs, /second-k3y/);
    assertMatch(logs, /^digest +\| .*\[secret\]/m);
    assertEquals(
      (await run(["grep", "-rl", "second-k3y", site.root])).stdout,
      `${site.root}/secrets.env\n`,
    );
    assertNotMatch(await runOk(["ps", "-eww", "-o", "args"]), /second-k3y/);
  });

  await t.step("fails its check while a process is stopped", async () => {
    await site.fails("stop wbe", /did you mean web/);
    await site.ok("stop web");
    await site.fails("status --check", /problem +web: stopped/);
    await site.ok("stop digest");
    await site.fails("run digest", /: digest is stopped; .* smallops start digest/);
    await site.ok("start");
    await site.ok("status --check");
  });

  await t.step(
    "refuses a database that is missing or emptied, until the move is accepted",
    async () => {
      await site.shell(`rm ${site.root}/data/club.db*`);
      await site.fails("deploy", /club.db is missing/);
      // The new file stays, as the live code may have written to it.
      await site.commit({ "sql/migrations/003_slip.up.sql": "SLIP;" });
      await site.fails("deploy --database-moved --no-rehearsal", /step 3/);
      await site.commit({ "sql/migrations/003_slip.up.sql": null });
      await site.fails("deploy", /none of the site's migrations/);
      await site.ok("deploy --database-moved --no-rehearsal");
      assertEquals(await site.get(), "v2 Club");
    },
  );

  await t.step("is not deployed by a smallops that lies in a release", async () => {
    await site.shell(`cp -r ${await smallopsBin()}/../programs ${site.root}/current/`);
    const script = join(site.root, "current/programs/smallops.js");
    const { stderr } = await run([Deno.execPath(), "run", "-A", script, "deploy"], {
      cwd: site.project,
      env: site.env,
    });
    assertMatch(stderr, /lies in a release/);
  });

  await t.step("is removed, and its data and backups stay", async () => {
    await site.ok("remove");
    assertEquals([services(site), globSync("releases/*", { cwd: site.root })], [[], []]);
    assertEquals(site.query("SELECT n FROM beats"), [0]);
    assertMatch(await site.ok("backup --list"), /before-migrating/);
  });
});

test("the sheet is read and the data backed up on their schedules", async () => {
  const often = "*/2 * * * * *";
  await using site = await TestSite.club({
    refresh: often,
    backups: { schedule: often, keep: 2 },
    service: SERVICE,
  });
  await site.commit({ "settings.csv": null, ".gitignore": "settings.csv" });
  const writeSheet = (title) => site.shell(`printf 'Key,Value\\nTITLE,${title}\\n' >settings.csv`);
  await writeSheet("Club");
  await site.ok("deploy --no-rehearsal");
  await writeSheet("Welcome");
  await waitFor("the new title", async () => await site.get() === "v1 Welcome");
  await writeSheet("#N/A");
  await waitFor(
    "the alarm",
    () => site.fails("status --check", /last run of smallops.refresh failed/),
  );
  await waitFor("two backups", () => globSync("backups/*", { cwd: site.root }).length === 2);
  assertEquals(await site.get(), "v1 Welcome");
});
