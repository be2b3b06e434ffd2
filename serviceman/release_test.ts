// The files in testdata/release_* are frozen: every later release has to open them.
import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { waitFor } from "../tools/testing/process.ts";
import { NEEDS_POSIX, Sandbox } from "../tools/testing/serviceman/sandbox.ts";
import { checkNameIsFree } from "./install/preflight/name.ts";
import { findService } from "./managers/lookup.ts";
import {
  addService,
  getServiceStatus,
  readServiceConfig,
  readServiceDefinition,
  reloadService,
  ServiceError,
  startService,
  triggerService,
} from "./mod.ts";

const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_POSIX });

const OWN = "h/.local/opt/serviceman";

function lay(box, fixture, path, release = "0.1") {
  const text = Deno.readTextFileSync(
    new URL(`testdata/release_${release}/${fixture}`, import.meta.url),
  );
  return box.write(path, text.replaceAll("/ROOT", box.root));
}

test("each manager knows a service that release 0.1 added", async () => {
  for (
    const [manager, fixture, path, id] of [
      ["systemd", "web.service", "etc/systemd/system/web.service", "web.service"],
      ["openrc", "web.openrc", "etc/init.d/web", "web"],
      [
        "launchd",
        "com.example.web.plist",
        "Library/LaunchDaemons/com.example.web.plist",
        "com.example.web",
      ],
      ["windows", "windows.json", "h/.local/opt/serviceman/etc/web.json", "serviceman.web"],
      ["supervisor", "supervisor.json", "h/.local/opt/serviceman/services/web.json", "web"],
    ]
  ) {
    await using box = new Sandbox();
    const file = lay(box, fixture, path);
    const { installed } = await findService(box.host(), "web", { manager });
    assertEquals([installed.id, installed.file, installed.managed, installed.logFile], [
      id,
      file,
      true,
      box.path("logs/web.log"),
    ]);
    checkNameIsFree(
      { name: "web", nameIsDerived: true, program: box.path("srv/web.sh") },
      installed,
    );
  }
});

test("a config file and a stored service of release 0.1 still run", async () => {
  for (const fixture of ["config.json", "supervisor.json"]) {
    await using box = new Sandbox();
    box.script("srv/web.sh", 'echo "$GREETING, $1"');
    const { code, stderr } = await box.serviceman("run", "--config", lay(box, fixture, "c.json"));
    assertEquals([code, stderr.includes("unknown key")], [0, false]);
    assertStringIncludes(box.read("logs/web.log"), "hello, 100% $world\n");
  }
});

test("the state that a supervisor of release 0.1 left is understood", async () => {
  await using box = new Sandbox();
  box.write("h/.local/opt/serviceman/run/web.lock", "");
  lay(box, "web.state", "h/.local/opt/serviceman/run/web.state");
  const { state, logFile } = JSON.parse((await box.supervised("status", "--json", "web")).stdout);
  assertEquals([state, logFile], ["failed", box.path("logs/web.log")]);
});

test("a supervisor of release 0.1 that still runs is replaced, and its program's variables stay", async () => {
  await using box = new Sandbox();
  box.script("srv/web.sh", 'echo "$DATABASE_URL" >../seen');
  lay(box, "supervisor.json", `${OWN}/services/web.json`);
  // All that such a supervisor shows: its lock, its state, and that it obeys the stop file.
  const env = { DATABASE_URL: "live" };
  await using program = new Deno.Command("sleep", { args: ["600"], env }).spawn();
  box.write(`${OWN}/run/web.state`, JSON.stringify({ restarts: 0, pid: program.pid }));
  using lock = Deno.openSync(box.write(`${OWN}/run/web.lock`, ""));
  lock.lockSync(true);
  assertEquals((await getServiceStatus("web", box.where)).pid, program.pid);

  box.env.DATABASE_URL = "scratch";
  const restart = box.supervised("restart", "web");
  await waitFor("the request to stop", () => box.read(`${OWN}/run/web.stop`) === "");
  lock.unlockSync();
  assertEquals((await restart).code, 0);
  // Only Linux tells what a process was started with.
  assertEquals(await box.lineIn("seen"), Deno.build.os === "linux" ? "live" : "scratch");

  // Such a service was promised the variables of whoever starts it.
  await waitFor(
    "its end",
    async () => (await getServiceStatus("web", box.where)).state === "stopped",
  );
  const { stderr } = await box.supervised("start", "web");
  assertStringIncludes(stderr, "gets the variables of this command");
  await waitFor("the starter's variable", () => box.read("seen") === "scratch\n");
});

test("a job of release 0.2 shows its last result, runs, and reads its env file again", async () => {
  await using box = new Sandbox();
  box.script("srv/web.sh", 'echo "$GREETING, $1"');
  box.write("srv/web.env", "GREETING=bye\n");
  lay(box, "job.json", `${OWN}/services/web.json`, "0.2");
  lay(box, "job.resolved", `${OWN}/etc/web.supervisor.resolved`, "0.2");
  lay(box, "job.result", `${OWN}/run/web.result`, "0.2");
  const config = await readServiceConfig(lay(box, "config.json", "c.json", "0.2"));
  assertEquals([config.envFiles, config.envFormat], [[box.path("srv/web.env")], "dotenv"]);
  const status = await getServiceStatus("web", box.where);
  for (const { schedule, memoryBytes, stopTimeoutMs, onFailure } of [config, status]) {
    assertEquals([schedule, memoryBytes, stopTimeoutMs, onFailure], [
      "* * * * * *",
      2 ** 29,
      2500,
      "echo failed",
    ]);
  }
  assertEquals(status.lastExit.code, 3);
  await startService("web", box.where);
  await waitFor("a run", () => box.read("logs/web.log").includes("hello, world"));
  await reloadService("web", box.where);
  await waitFor("a run with the new value", () => box.read("logs/web.log").includes("bye, world"));
});

test("a socket service of release 0.2, and the state of its supervisor, are understood", async () => {
  await using box = new Sandbox();
  lay(box, "socket.json", `${OWN}/services/web.json`, "0.2");
  const { socket, socketGroup, health } = await getServiceStatus("web", box.where);
  assertEquals([socket, socketGroup, health], [box.path("s"), "root", "/up"]);

  lay(box, "job.state", `${OWN}/run/web.state`, "0.2");
  using lock = Deno.openSync(box.write(`${OWN}/run/web.lock`, ""));
  lock.lockSync(true);
  const { state, lastExit } = await getServiceStatus("web", box.where);
  assertEquals([state, lastExit.code], ["scheduled", 3]);
});

test("a supervisor of release 0.2 is replaced, and not asked, when it lacks a new setting", async () => {
  await using box = new Sandbox();
  const program = box.script("srv/web.sh", "");
  lay(box, "job.json", `${OWN}/services/web.json`, "0.2");
  // All that such a supervisor shows. `./dev test:vm` runs the real one.
  lay(box, "job.state", `${OWN}/run/web.state`, "0.2");
  using lock = Deno.openSync(box.write(`${OWN}/run/web.lock`, ""));
  lock.lockSync(true);
  await assertRejects(() => triggerService("web", box.where), ServiceError, "too old");

  const definition = { name: "web", command: [program], schedule: "@yearly", jobTimeoutMs: 9000 };
  const added = addService(definition, box.where);
  const isSent = (suffix) => box.files(`${OWN}/run`).some((file) => file.endsWith(suffix));
  await waitFor("a word to the supervisor", () => isSent(".stop") || isSent(".request"));
  const wasAsked = isSent(".request");
  lock.unlockSync();
  assertEquals([wasAsked, (await added).jobTimeoutMs], [false, 9000]);
});

test("a job of release 0.3 shows its settings, its zone and its failures", async () => {
  await using box = new Sandbox();
  lay(box, "job.json", `${OWN}/services/web.json`, "0.3");
  lay(box, "job.state", `${OWN}/run/web.state`, "0.3");
  lay(box, "job.failed", `${OWN}/run/web.failed`, "0.3");
  using lock = Deno.openSync(box.write(`${OWN}/run/web.lock`, ""));
  lock.lockSync(true);
  const { jobTimeoutMs, timeZone, failedAlert, failedReload } = await getServiceStatus(
    "web",
    box.where,
  );
  assertEquals([jobTimeoutMs, timeZone, failedAlert.reason], [
    90_000,
    "Asia/Tokyo",
    "exited with 4",
  ]);
  assertStringIncludes(failedReload.reason, "web.env");
});

test("a socket service of release 0.3 gives its settings, by its config and its definition", async () => {
  await using box = new Sandbox();
  const config = await readServiceConfig(
    lay(box, "socket.json", `${OWN}/services/web.json`, "0.3"),
  );
  lay(box, "socket.resolved", `${OWN}/etc/web.supervisor.resolved`, "0.3");
  for (const each of [config, await readServiceDefinition("web", box.where)]) {
    const { cleanEnv, healthHeaders, socketGroup, portEnv, standbyMs, drains } = each;
    assertEquals(
      [cleanEnv, healthHeaders, socketGroup, portEnv, standbyMs, drains],
      [true, { Host: "web.example" }, "*", "PORT", 1500, true],
    );
  }
});
