// Deploys that are killed, crowded, or out of room.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { TextLineStream } from "@std/streams/text-line-stream";
import { join } from "@std/path";
import { existsSync, globSync } from "node:fs";
import { clubSite } from "../tools/testing/deploy/apps.ts";
import { IS_WINDOWS, Load, TestSite, WORKERS } from "../tools/testing/deploy/test_site.ts";
import { run, runOk, waitFor } from "../tools/testing/process.ts";
import { startNginx } from "../tools/testing/proxies.ts";
import { lacks } from "../tools/system_packages.ts";

const test = (name, fn, ignore = false) => Deno.test(name, { ignore: IS_WINDOWS || ignore }, fn);

/** The rehearsal only costs time where a later step is tested. */
const UNREHEARSED = ["deploy", "--no-rehearsal"];

/** Starts a command, and signals it once it has printed a step's line and `isDue` holds. */
async function interrupt(site, args, afterStep, isDue = () => true, signal = "SIGKILL") {
  const child = site.spawn(...args);
  const lines = child.stdout.pipeThrough(new TextDecoderStream()).pipeThrough(new TextLineStream());
  for await (const line of afterStep ? lines : []) if (line.startsWith(afterStep)) break;
  await waitFor("the moment", isDue);
  child.kill(signal);
  await child.status;
  if (!afterStep) await lines.cancel();
}

/** The web process, the worker, the link and the history all name one release, which this gives. */
async function wholeRelease(site) {
  const { live: { release }, problems } = await site.json("status");
  assertEquals(problems, []);
  assertEquals(JSON.parse(await site.get("/env")).SMALLOPS_RELEASE, String(release));
  await waitFor("the worker", () => site.read("data/worker") === String(release));
  assertEquals(Deno.readLinkSync(join(site.root, "current")), `releases/${release}`);
  return release;
}

const isAlive = (pid) =>
  run(["ps", "-o", "state=", "-p", pid]).then(({ stdout }) => /^[^Z\s]/.test(stdout));

test("after kill -9 at each step, one whole release serves", async (t) => {
  await using site = await TestSite.club({ workers: WORKERS });
  await site.ok("deploy --no-rehearsal");
  await using nginx = await startNginx({ path: site.socket });
  await using load = new Load(nginx.url);
  const pidFile = join(site.home, "pid");
  const hang = `echo $$ >${pidFile}.new; mv ${pidFile}.new ${pidFile}; exec sleep 600`;
  async function killWhileItHangs() {
    await interrupt(site, ["deploy"], "", () => existsSync(pidFile));
    const pid = Deno.readTextFileSync(pidFile).trim();
    await waitFor("its child to end", async () => !await isAlive(pid));
    Deno.removeSync(pidFile);
    assertEquals(await wholeRelease(site), 1);
  }

  await t.step("in the build, which ends with it", async () => {
    await site.commit({ "main.js": clubSite({ version: "v2" }) }, { build: hang });
    await killWhileItHangs();
  });
  await t.step("in the rehearsal", async () => {
    await site.commit({}, { build: undefined, check: hang });
    await killWhileItHangs();
  });
  await t.step("in the migration", async () => {
    const migrations = { run: `[ "$SMALLOPS_REHEARSAL" ] || { ${hang}; }` };
    await site.commit({}, { check: undefined, migrations });
    await killWhileItHangs();
    await site.commit({}, { migrations: undefined });
  });
  await t.step("as the handover begins", async () => {
    await interrupt(site, UNREHEARSED, "3");
    assertEquals(await wholeRelease(site), 1);
  });
  await t.step("once the new code has the socket", async () => {
    await site.commit({}, { workers: { mail: { ...WORKERS.mail, watch: 60 } } });
    await interrupt(site, UNREHEARSED, "3", async () => await site.get() === "v2 Club");
    assertMatch(await site.ok("releases"), /undid the last deploy/);
    assertEquals(await wholeRelease(site), 1);
  });
  await t.step("once the new worker runs", async () => {
    await interrupt(site, UNREHEARSED, "3", () => Number(site.read("data/worker")) > 1);
    assertEquals(await wholeRelease(site), 1);
    assertEquals(globSync("{releases/*,scratch}", { cwd: site.root }), ["releases/1"]);
  });
  await t.step("in the last step", async () => {
    await site.commit({}, { workers: WORKERS });
    // The history cannot be read until the deploy is dead.
    const history = join(site.root, "history");
    const deploying = interrupt(
      site,
      UNREHEARSED,
      "4",
      () => existsSync(join(site.root, "finishing")),
    );
    await waitFor("step 4", () => existsSync(join(site.root, "deploying")));
    await site.shell(`mv ${history} ${history}.kept; mkfifo ${history}`);
    await deploying;
    Deno.renameSync(`${history}.kept`, history);
    assertMatch(await site.ok("status"), /finished the last deploy/);
    assertEquals(await wholeRelease(site), 2);
  });
  await t.step("and Ctrl-C undoes a deploy at once", async () => {
    await site.commit({ "main.js": clubSite({ version: "v3" }) });
    await interrupt(site, UNREHEARSED, "3", async () => await site.get() === "v3 Club", "SIGINT");
    assertEquals([await site.get(), existsSync(join(site.root, "deploying"))], ["v2 Club", false]);
  });
  await load.stop(() => site.query("SELECT name FROM members"));
}, lacks("nginx"));

test("two deploys at once take turns, and after six a killed supervisor comes back", async () => {
  await using site = await TestSite.club();
  const deploy = () => site.ok("deploy --no-rehearsal");
  await deploy();
  await site.get("/stray");
  const outputs = (await Promise.all([2, 3, 4, 5, 6].map(deploy))).join("");
  assertMatch(outputs, /waiting for another change/);
  assertEquals((await site.json("releases")).map(({ release }) => release), [1, 2, 3, 4, 5, 6]);
  assertEquals(globSync("*", { cwd: join(site.root, "releases") }).sort(), [
    "2",
    "3",
    "4",
    "5",
    "6",
  ]);
  assertMatch(outputs, /release 1 wrote "photo.jpg" into its own folder/);
  assertEquals(globSync("strays/*/*", { cwd: site.root }).map((path) => site.read(path)), [
    "a photo",
  ]);

  const webPid = async () => (await site.json("status")).processes[0].pid;
  const before = await webPid();
  const supervisor = await runOk(["ps", "-o", "ppid=", "-p", String(before)]);
  Deno.kill(Number(supervisor), "SIGKILL");
  await waitFor("a new process", async () => ![null, before].includes(await webPid()));
  assertEquals(await waitFor("an answer", () => site.get()), "v1 Club");
});

test("a full disk leaves one whole release serving, wherever it strikes", async () => {
  await using site = await TestSite.empty();
  // A small disk, which only the processes in this namespace see.
  const disk = join(site.home, "disk");
  Deno.mkdirSync(disk);
  const mount = `mount -t tmpfs -o size=200m none ${disk} && echo ready && exec cat`;
  await using holder = new Deno.Command("unshare", {
    args: ["--user", "--map-root-user", "--mount", "sh", "-c", mount],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const reader = holder.stdout.getReader();
  assert((await reader.read()).value);
  const inside = [
    "nsenter",
    `--target=${holder.pid}`,
    "--user",
    "--mount",
    "--preserve-credentials",
  ];
  site.command = [...inside, `--wd=${site.project}`, "smallops"];
  site.env.HOME = disk;
  site.root = join(disk, "site");
  site.socket = `/proc/${holder.pid}/root${site.root}/web.sock`;
  const fill = `cat /dev/zero >${disk}/filler 2>/dev/null || true`;
  const free = () => site.shell(`${inside.join(" ")} rm -f ${disk}/filler`);
  const version = (text) => ({ "main.js": `Deno.serve(() => new Response("${text}"))` });
  try {
    const web = { run: "exec deno run -A main.js", standby: 0.2 };
    await site.commit(version("v1"), { sqlite: "club.db", web });
    await site.ok("deploy");

    const ownMigrator = (line) => ({ run: `sqlite3 "$SQLITE_PATH" 'VACUUM'; ${line}` });
    for (
      const [step, keys] of [
        ["[12]", { build: fill }],
        ["3", { check: fill }],
        ["4", { migrations: ownMigrator(`[ "$SMALLOPS_REHEARSAL" ] || { ${fill}; }`) }],
      ]
    ) {
      await site.commit(version("v2"), { build: undefined, check: undefined, ...keys });
      await site.fails("deploy", RegExp(`step ${step} .*\nRelease 1 is live`));
      assertEquals(await site.get(), "v1");
      await free();
      await site.ok("status --check");
    }
    await site.commit({}, { migrations: undefined });
    await site.ok("deploy");
    assertEquals(await site.get(), "v2");
  } finally {
    await free();
    await site.run(["remove"]);
    await holder.stdin.close();
    await reader.cancel();
    site.command = ["smallops"];
  }
}, Deno.build.os !== "linux" || lacks("unshare", "sqlite3"));

test("--stop-first ships a rename, and restores the backup only if nothing has served", async (t) => {
  await using site = await TestSite.club({ workers: WORKERS });
  await site.ok("deploy --no-rehearsal");
  await site.get("/", "-d", "Ada");
  const rename = {
    "sql/migrations/002_rename.up.sql": "ALTER TABLE members RENAME name TO full_name;",
  };

  await t.step("code that fails before it has the socket", async () => {
    await site.commit({ ...rename, "main.js": clubSite({ column: "full_name", broken: "live" }) });
    await site.fails("deploy --stop-first", /Release 1 is live. The database is restored/);
    assertEquals([await wholeRelease(site), site.query("SELECT name FROM members")], [1, ["Ada"]]);
  });
  await t.step("a worker that fails after that", async () => {
    const main = clubSite({ version: "v2", column: "full_name" });
    await site.commit({ "main.js": main }, { workers: { mail: { run: "exit 1", watch: 5 } } });
    const output = await site.fails("deploy --stop-first --no-rehearsal", /keeps its new schema/);
    assertEquals(site.query("SELECT full_name FROM members"), ["Ada"]);
    await site.ok(/smallops (restore \S+ --yes)/.exec(output)[1]);
    assertEquals(await site.get(), "v1 Club");
  });
  await t.step("a deploy that is killed, which the next command finishes", async () => {
    await site.commit({}, { workers: WORKERS });
    await interrupt(site, [...UNREHEARSED, "--stop-first"], "3");
    assertEquals([await wholeRelease(site), await site.get()], [2, "v2 Club"]);
  });
  await t.step("a rollback to the code that cannot survive is refused", async () => {
    await site.fails("rollback", /step 2 .* GET \/ answered 500\n.*nothing has changed/);
  });
  await t.step("until the last backup from before the migrations is restored for it", async () => {
    const backup = globSync("*-before-migrating", { cwd: join(site.root, "backups") }).sort().pop();
    await site.ok(`restore ${backup} --yes --for-rollback`);
    await site.ok("rollback");
    assertEquals([await site.get(), site.query("SELECT name FROM members")], ["v1 Club", ["Ada"]]);
  });
});
