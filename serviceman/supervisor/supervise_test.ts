import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { waitFor } from "../../tools/testing/process.ts";
import { AWKWARD_ARGS, AWKWARD_ENV } from "../../tools/testing/serviceman/awkward.ts";
import { IDLE, isRunning, NEEDS_POSIX, Sandbox } from "../../tools/testing/serviceman/sandbox.ts";
import { getServiceStatus, runService } from "../mod.ts";
import { RestartPolicy } from "./restart_policy.ts";

const test = (name, fn, ignore = NEEDS_POSIX) => Deno.test({ name, fn, ignore });
const NEEDS_LINUX = Deno.build.os !== "linux";

const LOG = "h/.local/share/app/var/log/app.log";
/** On Windows, Deno itself would end a child that is not detached. */
const WITH_GRANDCHILD = `
const args = ["eval", "${IDLE}"];
const { pid } = new Deno.Command(Deno.execPath(), { args, detached: ${NEEDS_POSIX} }).spawn();
Deno.writeTextFileSync("grandchild", pid + "\\n");
Deno.writeTextFileSync("child", Deno.pid + "\\n");`;

/** Windows has no signal that asks a process to end. */
const askToEnd = (box, supervisor, signal) =>
  NEEDS_POSIX ? box.supervised("stop", "app") : supervisor.kill(signal);

const statusIn = (box) =>
  getServiceStatus("app", { scope: "user", manager: "supervisor", home: box.home });
const ends = (pid) => waitFor(`process ${pid} to end`, async () => !await isRunning(pid));

Deno.test("the delay doubles from 1 s to 1 minute, and a run of over 5 s resets it", () => {
  const policy = new RestartPolicy();
  const delays = Array.from({ length: 8 }, () => policy.afterExit(5000));
  assertEquals(delays, [1000, 2000, 4000, 8000, 16_000, 32_000, 60_000, 60_000]);
  assertEquals(policy.afterExit(5001), 1000);
});

Deno.test("two short runs are a crash loop, until a run clearly outlasts them", () => {
  const policy = new RestartPolicy();
  const isLoopAfter = (ranMs) => policy.afterExit(ranMs) && policy.isCrashLoop;
  assertEquals([5200, 60_000, 5200, 5200].map(isLoopAfter), [false, false, false, true]);
  assertEquals([policy.hasRecovered(20_000), policy.isCrashLoop], [false, true]);
  assertEquals([policy.hasRecovered(21_000), policy.isCrashLoop], [true, false]);
});

Deno.test("a program is restarted after every exit, never at once", async () => {
  await using box = new Sandbox();
  const [exec, ...argv] = box.program("app", 'console.log("out"); console.error("err");');
  box.write("c.json", JSON.stringify({ exec, argv }));
  const supervisor = box.spawnServiceman(["run", "--config", "c.json"]);
  await waitFor("two exits", () => box.read(LOG).includes("restarts in 2 s"));
  await askToEnd(box, supervisor, "SIGINT");
  assertEquals((await supervisor.status).code, 0);

  const log = box.read(LOG);
  const starts = [...log.matchAll(/^\[(.*)\].* started as/gm)].map((match) => Date.parse(match[1]));
  assert(starts[1] - starts[0] >= 990);
  assertEquals([log.match(/^out$/gm).length >= 2, log.match(/^err$/gm).length >= 2], [true, true]);
});

Deno.test("with restart false it runs once, and passes on the exit code", async () => {
  await using box = new Sandbox();
  const killed = ['Deno.kill(Deno.pid, "SIGKILL")', NEEDS_POSIX ? 1 : 137];
  for (const [body, code] of [["", 0], ["Deno.exit(7)", 7], killed]) {
    const [exec, ...argv] = box.program("app", body);
    box.write("c.json", JSON.stringify({ exec, argv, restart: false }));
    assertEquals((await box.serviceman("run", "--config", "c.json")).code, code);
  }
  assertEquals(box.read(LOG).match(/started as/g).length, 3);
});

Deno.test("arguments and variables arrive byte for byte", async () => {
  await using box = new Sandbox();
  const script = box.write(
    "app.js",
    'Deno.writeTextFileSync("seen", JSON.stringify([Deno.args, Deno.env.toObject()]))',
  );
  const command = [Deno.execPath(), "run", "-A", script];
  // Deno takes a first -- for itself, and Windows has no empty variables.
  const env = { ...AWKWARD_ENV, ...NEEDS_POSIX && { AWKWARD_0: "-" } };
  const definition = { command, rawArgs: AWKWARD_ARGS, env, workdir: box.root, restart: false };
  assertEquals(await runService(definition, { home: box.home }), 0);
  const [args, seen] = JSON.parse(box.read("seen"));
  assertEquals(args, AWKWARD_ARGS);
  for (const [key, value] of Object.entries(env)) assertEquals(seen[key], value);
});

Deno.test("no orphan outlives a crash or a stop", async () => {
  await using box = new Sandbox();
  const app = box.program("app", WITH_GRANDCHILD);
  const supervisor = box.spawnServiceman(["run", ...app]);
  const [child, orphan] = [await box.lineIn("child"), await box.lineIn("grandchild")];
  Deno.kill(Number(child), "SIGKILL");
  await waitFor("a restart", async () => await box.lineIn("child") !== child);
  assertEquals(await isRunning(orphan), false);
  await waitFor("a count of 1", async () => (await statusIn(box)).restarts === 1);

  await askToEnd(box, supervisor, "SIGTERM");
  assertEquals((await supervisor.status).code, 0);
  assertEquals(await isRunning(await box.lineIn("grandchild")), false);
});

test("a stop asks first, and then uses force", async () => {
  await using box = new Sandbox();
  box.script("app", "trap 'echo asked' TERM; echo $$ >child; while :; do sleep 1; done");
  await box.serviceman("run", "--daemon", "--stop-timeout=1.5", "./app");
  const child = await box.lineIn("child");
  assertEquals((await box.supervised("stop", "app")).code, 0);
  assertEquals(await isRunning(child), false);
  assertMatch(box.read(LOG), /^asked$[^]*did not stop within 1.5 s; killed with SIGKILL/m);
});

test("a process that leaves the group escapes, and holds nothing up", async () => {
  await using box = new Sandbox();
  box.script(
    "app",
    `setsid sh -c 'echo $$ >escaped; exec sleep 600' & until [ -s escaped ]; do sleep 0.1; done`,
  );
  box.write("c.json", '{"exec": "./app", "restart": false}');
  assertEquals((await box.serviceman("run", "--config", "c.json")).code, 0);
  const escaped = await box.lineIn("escaped");
  assertEquals(await isRunning(escaped), true);
  Deno.kill(Number(escaped), "SIGKILL");
}, NEEDS_LINUX);

Deno.test("a name has one instance, whose lock and program die with it", async () => {
  await using box = new Sandbox();
  const app = box.program("app", WITH_GRANDCHILD);
  const first = box.spawnServiceman(["run", ...app]);
  const child = await box.lineIn("child");
  for (const args of [["--logdir", "other"], ["--daemon"]]) {
    const second = await box.serviceman("run", ...args, ...app);
    assertEquals(second.code, 1);
    assertStringIncludes(second.stderr, "app is already running");
  }
  assertStringIncludes((await box.supervised("add", ...app)).stderr, "app is already running");

  first.kill("SIGKILL");
  await first.status;
  await ends(child);
  await ends(await box.lineIn("grandchild"));
  assertEquals((await statusIn(box)).state, "stopped");
  assertEquals((await box.serviceman("run", "--daemon", ...app)).code, 0);
});

Deno.test("a stale process id never gets a stranger killed", async () => {
  await using box = new Sandbox();
  await using stranger = new Deno.Command(Deno.execPath(), { args: ["eval", IDLE], detached: true })
    .spawn();
  await box.supervised("add", "--no-start", ...box.program("app", IDLE));
  box.write("h/.local/opt/serviceman/run/app.lock", `${stranger.pid}`);
  box.write("h/.local/opt/serviceman/run/app.state", JSON.stringify({ pid: stranger.pid }));
  box.write(LOG.replace(/log$/, "pid"), `${stranger.pid}`);
  assertEquals((await statusIn(box)).pid, null);
  for (const verb of ["stop", "restart", "remove"]) {
    assertEquals((await box.supervised(verb, "app")).code, 0);
  }
  assertEquals(await isRunning(stranger.pid), true);
});

test("an added program that has gone missing is tried again until it is back", async () => {
  await using box = new Sandbox();
  Deno.symlinkSync("/bin/sleep", box.path("app"));
  await box.supervised("add", "--no-start", "./app", "600");
  Deno.renameSync(box.path("app"), box.path("away"));
  assertStringIncludes((await box.supervised("start", "app")).stderr, "could not start");
  Deno.renameSync(box.path("away"), box.path("app"));
  await waitFor("it to run", async () => (await statusIn(box)).pid);
});

test("a full disk does not stop the program", async () => {
  await using box = new Sandbox();
  Deno.symlinkSync("/dev/full", box.path("app.log"));
  const command = [box.script("app", "head -c 1000000 /dev/zero && exit 5")];
  assertEquals(
    await runService({ command, logdir: box.root, restart: false }, { home: box.home }),
    5,
  );
}, NEEDS_LINUX);

test("a gigabyte of output takes under 100 MB of memory, and 40 MiB of disk", async () => {
  await using box = new Sandbox();
  const flood = "yes 0123456789012345678901234567890123456789 | head -c 1073741824";
  box.script("app", `${flood}; grep VmHWM /proc/$PPID/status >peak`);
  box.write("c.json", '{"exec": "./app", "restart": false, "logdir": "logs"}');
  // Fills Deno's cache, so that compiling is not what is measured.
  await box.serviceman("version");
  assertEquals((await box.spawnServiceman(["run", "--config", "c.json"]).status).code, 0);
  const peakKiB = Number(/\d+/.exec(box.read("peak"))[0]);
  assert(peakKiB * 1024 < 100e6, `${peakKiB} KiB`);
  const sizes = box.files("logs").map((file) => Deno.statSync(box.path(`logs/${file}`)).size);
  assert(sizes.length === 4 && sizes.every((size) => size < 10 * 2 ** 20 + 100), `${sizes}`);
}, NEEDS_LINUX);

test("only root runs a program as another user", async () => {
  await using box = new Sandbox();
  box.write(
    "c.json",
    JSON.stringify({
      name: "app",
      exec: "sh",
      argv: ["-c", 'echo "I am $(id -un) and $USER"'],
      workdir: "/",
      user: "daemon",
      restart: false,
    }),
  );
  const { stderr } = await box.serviceman("run", "--config", "c.json");
  if (Deno.uid() === 0) assertStringIncludes(box.read(LOG), "I am daemon and daemon");
  else assertStringIncludes(stderr, "only root");
}, NEEDS_LINUX);
