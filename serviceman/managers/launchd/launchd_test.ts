import { assert, assertEquals, assertRejects } from "@std/assert";
import { lacks } from "../../../tools/system_packages.ts";
import { runOk } from "../../../tools/testing/process.ts";
import { AWKWARD_ARGS, AWKWARD_ENV } from "../../../tools/testing/serviceman/awkward.ts";
import { FakeLaunchd } from "../../../tools/testing/serviceman/fake_launchd.ts";
import { parsePlist } from "../../../tools/testing/serviceman/parsers.ts";
import { modeOf, NEEDS_POSIX, Sandbox } from "../../../tools/testing/serviceman/sandbox.ts";
import { control } from "../../control.ts";
import { remove } from "../../remove.ts";
import { ServiceError } from "../../error.ts";
import { install, plan } from "../../add.ts";
import { runSteps } from "../../os/step.ts";
import { listStatuses } from "../../status.ts";
import { findService } from "../lookup.ts";

const test = (name, fn, ignore = NEEDS_POSIX) => Deno.test({ name, fn, ignore });

const WEB = { name: "web", reverseDns: "com.example.web", command: ["/bin/sleep"] };
const OPTIONS = { manager: "launchd", watchMs: 1 };
const PLIST = "Library/LaunchDaemons/com.example.web.plist";

function machine(box, overrides) {
  const launchd = new FakeLaunchd();
  return { launchd, host: box.host(launchd.answer, overrides) };
}

const changes = (box) => box.commands.splice(0).filter((command) => !/^ps | print/.test(command));

test("plistlib reads back every setting of a daemon", async () => {
  await using box = new Sandbox();
  const { content } = await plan(box.host(), {
    ...WEB,
    rawArgs: AWKWARD_ARGS,
    env: AWKWARD_ENV,
    path: "/bin",
    workdir: "/a & b",
    logdir: "/l--> ---g",
    username: "daemon",
    groupname: "daemon",
    production: true,
  }, { ...OPTIONS, force: true });
  assertEquals(await parsePlist(content), {
    Label: "com.example.web",
    ProgramArguments: ["/bin/sleep", ...AWKWARD_ARGS],
    EnvironmentVariables: { PATH: "/bin", ...AWKWARD_ENV },
    WorkingDirectory: "/a & b",
    UserName: "daemon",
    GroupName: "daemon",
    RunAtLoad: true,
    KeepAlive: true,
    ThrottleInterval: 5,
    ProcessType: "Interactive",
    ExitTimeOut: 20,
    SoftResourceLimits: { NumberOfFiles: 8192 },
    StandardOutPath: "/l--> ---g/web.log",
    StandardErrorPath: "/l--> ---g/web.log",
  });
}, NEEDS_POSIX || lacks("python3"));

test("a character that XML cannot hold is refused by name", async () => {
  await using box = new Sandbox();
  const attempt = () => plan(box.host(), { ...WEB, env: { COLOR: "\x1b[0m" } }, OPTIONS);
  await assertRejects(attempt, ServiceError, 'U+001B in the variable "COLOR"');
});

test("an update tries bootstrap again while the old job unloads", async () => {
  await using box = new Sandbox();
  const { host } = machine(box);
  const [enable, bootstrap, kickstart] = [
    "launchctl enable system/com.example.web",
    `launchctl bootstrap system /${PLIST}`,
    "launchctl kickstart system/com.example.web",
  ];
  await install(host, WEB, OPTIONS);
  assertEquals([changes(box), modeOf(box.path(PLIST))], [[enable, bootstrap, kickstart], 0o644]);

  const status = await install(host, { ...WEB, env: { TOKEN: "secret" } }, OPTIONS);
  const bootout = "launchctl bootout system/com.example.web";
  assertEquals(changes(box), [enable, bootout, bootstrap, bootstrap, bootstrap, kickstart]);
  assertEquals([status.pid, status.restarts, modeOf(box.path(PLIST))], [501, 0, 0o600]);
});

test("a disabled service can be started and stays disabled, and a second stop is fine", async () => {
  await using box = new Sandbox();
  const { launchd, host } = machine(box);
  await install(host, WEB, OPTIONS);
  await control(host, "disable", "web", OPTIONS);
  await control(host, "stop", "web", OPTIONS);
  assertEquals((await control(host, "stop", "com.example.web", OPTIONS)).state, "stopped");
  const { state, enabled } = await control(host, "start", "web", OPTIONS);
  assertEquals([state, enabled], ["running", false]);

  await remove(host, "web", OPTIONS);
  assertEquals([launchd.jobs.size, launchd.disabled.size, box.files()], [0, 0, [
    "var/log/web/web.log",
  ]]);
});

test("a new label replaces the old one, which comes back if the new one fails", async () => {
  await using box = new Sandbox();
  const { launchd, host } = machine(box);
  const state = () => [[...launchd.jobs.keys()], box.files("Library/LaunchDaemons")];
  await install(host, WEB, OPTIONS);
  const renamed = { ...WEB, reverseDns: "org.web" };
  await assertRejects(
    () => install(host, { ...renamed, rawArgs: ["crashes"] }, OPTIONS),
    ServiceError,
    "is back",
  );
  assertEquals([state(), launchd.disabled.size], [[["system/com.example.web"], [
    "com.example.web.plist",
  ]], 0]);
  await install(host, renamed, OPTIONS);
  assertEquals(state(), [["system/org.web"], ["org.web.plist"]]);
  await assertRejects(
    () => install(host, { ...renamed, name: "other" }, OPTIONS),
    ServiceError,
    "belongs to web",
  );
});

test("under sudo an agent belongs to the caller, and never to gui/0", async () => {
  await using box = new Sandbox();
  const sudoUid = Deno.uid() || 501;
  const { host } = machine(box, { uid: 0, sudoUid });
  const { file, logFile } = await install(host, { ...WEB, scope: "user" }, OPTIONS);
  assertEquals(file, box.path("h/Library/LaunchAgents/com.example.web.plist"));
  for (const path of [file, logFile, box.path("h/.local")]) {
    assertEquals(Deno.statSync(path).uid, sudoUid);
  }
  assert(changes(box).every((command) => command.includes(` gui/${sudoUid}`)));
});

test("a plist of the Go tool is found by the name of its log", async () => {
  await using box = new Sandbox();
  box.write(
    PLIST,
    `<?xml version="1.0"?>\n<!-- Generated for serviceman. More words. -->
    <plist><dict><key>Label</key> <string>com.example.web</string>
    <key>StandardOutPath</key> <string>/var/log/web/web.log</string></dict></plist>`,
  );
  const [{ name, managed, logFile }] = await listStatuses(machine(box).host, OPTIONS);
  assertEquals([name, managed, logFile], ["web", true, "/var/log/web/web.log"]);
});

test("with nobody at the screen an agent is refused with the cure, and can be removed", async () => {
  await using box = new Sandbox();
  const { launchd, host } = machine(box);
  const add = () => install(host, { ...WEB, scope: "user" }, OPTIONS);
  launchd.hasScreen = false;
  await assertRejects(add, ServiceError, 'scope: "system"');
  assertEquals(box.files(), []);
  assertEquals((await install(host, { ...WEB, name: "daemon" }, OPTIONS)).state, "running");

  launchd.hasScreen = true;
  await add();
  launchd.hasScreen = false;
  await assertRejects(() => control(host, "start", "web", OPTIONS), ServiceError, "at the screen");
  await remove(host, "web", OPTIONS);
  assertEquals(box.files("h/Library"), []);
});

test("a job that runs once is started when launchd puts it off, and never twice", async () => {
  for (const defersStarts of [true, false]) {
    await using box = new Sandbox();
    const { launchd, host } = machine(box);
    launchd.defersStarts = defersStarts;
    await install(host, { ...WEB, restart: false }, OPTIONS);
    const job = launchd.jobs.get("system/com.example.web");
    assertEquals([job.runs, changes(box).at(-1).includes("kickstart")], [1, defersStarts]);
    Object.assign(job, { runs: 0, pid: undefined });
    assertEquals((await listStatuses(host, OPTIONS))[0].state, "stopped");
  }
});

test("a young process after several restarts is a crash loop, with its last exit", async () => {
  await using box = new Sandbox();
  const { launchd, host } = machine(box);
  await install(host, WEB, OPTIONS);
  const { manager, installed } = await findService(host, "web", OPTIONS);
  Object.assign(launchd.jobs.get("system/com.example.web"), { runs: 5, signal: 9 });
  launchd.processFields["etime="] = "00:04";
  const { crashLoop, lastExit } = await manager.inspect(installed);
  assertEquals([crashLoop, lastExit], [true, { code: 137, signal: "SIGKILL" }]);
  launchd.processFields["etime="] = "1-00:00:04";
  const later = await manager.inspect(installed);
  assertEquals([later.crashLoop, Math.round((Date.now() - later.startedAt) / 3.6e6)], [false, 24]);
});

test("a restart from inside the job is left to a process of another group", async () => {
  await using box = new Sandbox();
  box.script("fakes/launchctl", `echo "$1 $(ps -o pgid= -p $$)" >>"${box.path("calls")}"`);
  const launch = (command) =>
    box.host().launch(command, { PATH: `${box.path("fakes")}:/bin:/usr/bin` });
  const { launchd, host } = machine(box, { launch });
  const { pid } = await install(host, WEB, OPTIONS);
  const { manager, installed } = await findService(host, "web", OPTIONS);
  assertEquals(await manager.contains(installed), false);
  // In the job's own group, and in that of a program under its supervisor.
  for (const fields of [{ "pgid=": pid }, { "pgid=": 7, "ppid=": pid }]) {
    Object.assign(launchd.processFields, fields);
    assert(await manager.contains(installed));
  }
  await runSteps(manager.restart(installed));
  const calls = box.read("calls").trim().split("\n").map((line) => line.split(/ +/));
  assertEquals(calls.map(([verb]) => verb), [
    "bootout",
    "enable",
    "bootstrap",
    "kickstart",
    "enable",
  ]);
  assert(calls[0][1] !== (await runOk(["ps", "-o", "pgid=", "-p", `${Deno.pid}`])).trim());
});
