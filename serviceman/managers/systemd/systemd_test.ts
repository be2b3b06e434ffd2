import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import { lacks } from "../../../tools/system_packages.ts";
import { run } from "../../../tools/testing/process.ts";
import { AWKWARD_ARGS, AWKWARD_ENV } from "../../../tools/testing/serviceman/awkward.ts";
import { FakeSystemd } from "../../../tools/testing/serviceman/fake_systemd.ts";
import { modeOf, NEEDS_POSIX, Sandbox } from "../../../tools/testing/serviceman/sandbox.ts";
import { control } from "../../control.ts";
import { remove } from "../../remove.ts";
import { ServiceError } from "../../error.ts";
import { install, plan } from "../../add.ts";
import { listStatuses } from "../../status.ts";
import { findService } from "../lookup.ts";

const test = (name, fn, ignore = NEEDS_POSIX) => Deno.test({ name, fn, ignore });

const UNIT = "etc/systemd/system/web.service";
const WEB = { name: "web", command: ["sleep", "600"] };
const OPTIONS = { manager: "systemd", watchMs: 1 };

function machine(box, unitFolder = "etc/systemd/system") {
  const systemd = new FakeSystemd(box.path(unitFolder));
  return { systemd, host: box.host(systemd.answer) };
}

/** The words of a command as systemd itself prints them, after specifiers and before variables. */
function parsedCommand(dump) {
  const escapes = { n: "\n", r: "\r", t: "\t" };
  return /Command Line: (.*)/.exec(dump)[1].match(/"(?:\\.|[^"])*"|\S+/g).map((word) =>
    word.replace(/^"|"$/g, "").replace(/\\(.)/g, (_, letter) => escapes[letter] ?? letter)
  );
}

test("systemd accepts a unit with every setting, and reads back its arguments", async () => {
  await using box = new Sandbox();
  const program = box.script("100% $x/app", "");
  const { content } = await plan(box.host(), {
    name: "web",
    title: "100% %h\n[Service]",
    description: "ends in \\",
    url: "https://example.com/a b'%20",
    command: [program],
    rawArgs: AWKWARD_ARGS,
    env: AWKWARD_ENV,
    workdir: box.path("100% $x"),
    path: '/a "b"/%h',
    username: "daemon",
    groupname: "daemon",
    production: true,
    privilegedPorts: true,
  }, OPTIONS);
  const verify = ["systemd-analyze", "verify", "--man=no", box.write("web.service", content)];
  assertEquals(await run(verify), { code: 0, stdout: "", stderr: "" });

  const { stdout: dump } = await run(verify, { env: { SYSTEMD_LOG_LEVEL: "debug" } });
  const doubled = [program, ...AWKWARD_ARGS].map((arg) => arg.split("$").join("$$"));
  assertEquals(parsedCommand(dump), ["/bin/sh", ...doubled]);
  for (
    const line of [
      "Description: 100% %h [Service] - ends in\n",
      `WorkingDirectory: ${box.path("100% $x")}\n`,
      'Environment: PATH=/a "b"/%h\n',
      "AmbientCapabilities: cap_net_bind_service\n",
      "Restart: always\n",
    ]
  ) assertStringIncludes(dump, line);
  assertMatch(
    content,
    /\[Unit\][^[]*.*[^[]*\nStartLimitIntervalSec=0\n\n\[Service\][^]*RestartSec=2/,
  );
}, lacks("systemd-analyze"));

test("what systemd cannot carry is refused by name", async () => {
  await using box = new Sandbox();
  const cases = [
    [{ command: ["/it's/app"] }, "' (U+0027) in the program's path"],
    [{ workdir: "/a\nb" }, "U+000A in the working folder"],
    [{ workdir: "/a\\" }, "in the working folder"],
    [{ rawArgs: ["\uffff"] }, "U+FFFF in argument 2"],
    [{ env: { "a.b": "" } }, 'a variable named "a.b"'],
    [{ scope: "user", privilegedPorts: true }, "cannot have privilegedPorts"],
    [{ workdir: "/home/me", multiuserProtection: true }, 'hides "/home/me"'],
  ];
  for (const [more, problem] of cases) {
    const attempt = () => plan(box.host(), { ...WEB, ...more }, { ...OPTIONS, force: true });
    assertEquals((await assertRejects(attempt, ServiceError, problem)).code, "unsupported");
  }
});

test("a system service is added with its variables private, and removed but for its log", async () => {
  await using box = new Sandbox();
  const { systemd, host } = machine(box);
  const status = await install(host, { ...WEB, env: { TOKEN: "secret" } }, OPTIONS);
  assertEquals([status.scope, status.state, status.pid, status.enabled], [
    "system",
    "running",
    42,
    true,
  ]);
  assert(Math.abs(Date.now() - status.uptimeMs - Date.UTC(2000, 0)) < 60_000);
  assertEquals(box.files().filter((file) => box.read(file).includes("secret")), [
    "etc/serviceman/web.env",
    "s/etc/web.systemd.resolved",
  ]);
  assertEquals(modeOf(box.path("s/etc/web.systemd.resolved")), 0o600);
  assertEquals(modeOf(box.path("etc/serviceman/web.env")), 0o600);
  assertStringIncludes(box.read("etc/logrotate.d/web-serviceman"), `"${status.logFile}" {`);

  await remove(host, "web.service", OPTIONS);
  assertEquals([box.files(), systemd.started.size, systemd.enabled.size], [
    ["var/log/web/web.log"],
    0,
    0,
  ]);
});

test("an update keeps the log, and drops variables that are no longer given", async () => {
  await using box = new Sandbox();
  const { systemd, host } = machine(box);
  await install(host, { ...WEB, env: { OLD: "1" } }, OPTIONS);
  box.write("var/log/web/web.log", "history\n");
  await install(host, { ...WEB, rawArgs: ["new"] }, OPTIONS);
  assertStringIncludes(systemd.started.get("web.service"), '"new"');
  assertEquals(box.read("var/log/web/web.log"), "history\n");
  assertEquals(box.files("etc"), [
    "logrotate.d/web-serviceman",
    "systemd/system/web.service",
    "tmpfiles.d/web-serviceman.conf",
  ]);
});

test("a caller that dies at any step of an update, or of its undoing, leaves a service running", async () => {
  await using box = new Sandbox();
  const systemd = new FakeSystemd(box.path("etc/systemd/system"));
  await install(box.host(systemd.answer), WEB, OPTIONS);
  const seen = new Set();
  const host = box.host((command) => {
    seen.add(systemd.started.has("web.service") && systemd.enabled.has("web.service"));
    return systemd.answer(command);
  });
  await install(host, { ...WEB, rawArgs: ["new"] }, OPTIONS);
  await assertRejects(() => install(host, { ...WEB, rawArgs: ["crashes"] }, OPTIONS), ServiceError);
  assertStringIncludes(systemd.started.get("web.service"), '"new"');
  assertEquals(seen, new Set([true]));
});

test("a start that fails after the socket led to the program says that it served", async () => {
  await using box = new Sandbox();
  const { systemd } = machine(box);
  const host = box.host((command) => {
    // What a supervisor leaves whose program died between two looks.
    const state = JSON.stringify({ supervisorId: "new", wasLinked: true });
    if (command[1] === "start") box.write("s/run/web.state", state);
    return command[1] === "bundle" ? {} : systemd.answer(command);
  });
  const add = () => install(host, { ...WEB, title: "crashes", socket: box.path("sock") }, OPTIONS);
  assertEquals((await assertRejects(add, ServiceError, "did not stay up")).served, true);
});

test("systemd-tmpfiles makes a log again whose folder has gone", async () => {
  await using box = new Sandbox();
  const folder = `100% "it's" a\\b/logs`;
  await install(machine(box).host, { ...WEB, logdir: box.path(folder) }, OPTIONS);
  Deno.removeSync(box.path(folder), { recursive: true });
  await run(["systemd-tmpfiles", "--create", box.path("etc/tmpfiles.d/web-serviceman.conf")]);
  assertEquals(modeOf(box.path(`${folder}/web.log`)), 0o640);
}, lacks("systemd-analyze"));

test("a broken update leaves a stopped, disabled service just so", async () => {
  await using box = new Sandbox();
  const { systemd, host } = machine(box);
  await install(host, { ...WEB, env: { OLD: "1" } }, { ...OPTIONS, start: false });
  await control(host, "disable", "web", OPTIONS);
  const contents = () => box.files().map((file) => [file, box.read(file), modeOf(box.path(file))]);
  const before = contents();
  const update = () => install(host, { ...WEB, rawArgs: ["crashes"] }, OPTIONS);
  await assertRejects(update, ServiceError, "(exit code 3); the previous service is back");
  assertEquals([contents(), systemd.started.size, systemd.enabled.size], [before, 0, 0]);
});

test("a user service lingers, or comes with the command that would make it", async () => {
  await using box = new Sandbox();
  const { systemd, host } = machine(box, "h/.config/systemd/user");
  const notices = [];
  const options = { ...OPTIONS, scope: "user", onNotice: (notice) => notices.push(notice) };
  systemd.mayLinger = false;
  await install(host, WEB, options);
  assertStringIncludes(notices.at(-1), "sudo loginctl enable-linger");
  systemd.mayLinger = true;
  await install(host, WEB, options);
  assertEquals(systemd.lingers, true);
  assertMatch(box.read("h/.config/systemd/user/web.service"), /^WantedBy=default.target$/m);
  assert(box.commands.every((command) => /^(loginctl|systemctl --user) /.test(command)));
});

test("a unit that serviceman did not make needs --replace, wherever it is", async () => {
  for (const file of [UNIT, "usr/lib/systemd/system/web.service"]) {
    await using box = new Sandbox();
    const { host } = machine(box);
    box.write(file, "[Service]\n");
    await assertRejects(
      () => install(host, WEB, { ...OPTIONS, force: true }),
      ServiceError,
      "pass replace",
    );
    await assertRejects(() => remove(host, "web", OPTIONS), ServiceError, "not made by serviceman");
    assertEquals(box.read(file), "[Service]\n");
    assertEquals((await install(host, WEB, { ...OPTIONS, replace: true })).managed, true);
  }
});

test("replacing a linked unit spares the link's target, and a failure restores the link", async () => {
  await using box = new Sandbox();
  const { host } = machine(box);
  const target = box.write("etc/systemd/system/other.service", "[Service]\n");
  Deno.symlinkSync(target, box.path(UNIT));
  const replace = (rawArgs) => install(host, { ...WEB, rawArgs }, { ...OPTIONS, replace: true });
  await assertRejects(() => replace(["crashes"]), ServiceError);
  assertEquals(Deno.readLinkSync(box.path(UNIT)), target);
  await replace([]);
  assertEquals(Deno.readTextFileSync(target), "[Service]\n");
});

test("a unit of the Go tool counts as ours, and others are listed only on request", async () => {
  await using box = new Sandbox();
  const { host } = machine(box);
  const script = box.script("web", "");
  box.write(
    UNIT,
    `# Generated for serviceman. More words.\n[Service]\nExecStart=/bin/sh ${script}\n`,
  );
  box.write("etc/systemd/system/cron.service", "[Service]\n");
  const names = async (all) =>
    (await listStatuses(host, { ...OPTIONS, all })).map(({ name }) => name);
  assertEquals([await names(false), await names(true)], [["web"], ["cron", "web"]]);
  await assertRejects(
    () => install(host, { command: [box.script("b/web", "")] }, OPTIONS),
    ServiceError,
    "another program",
  );
  assertEquals((await install(host, { command: [script] }, OPTIONS)).state, "running");
});

test("nothing is written when systemd is not running, or an account or a privilege is missing", async () => {
  await using box = new Sandbox();
  const { systemd, host } = machine(box);
  const unprivileged = { ...host, isPrivileged: () => Promise.resolve(false) };
  await assertRejects(
    () => install(unprivileged, { ...WEB, scope: "system" }, OPTIONS),
    ServiceError,
    "use sudo",
  );
  await assertRejects(
    () => install(host, { ...WEB, username: "no-such" }, OPTIONS),
    ServiceError,
    "no user no-such",
  );
  await assertRejects(
    () => install(host, { ...WEB, groupname: "no-such" }, OPTIONS),
    ServiceError,
    "no group no-such",
  );
  await assertRejects(
    () => install(host, { ...WEB, scope: "user", username: "daemon" }, OPTIONS),
    ServiceError,
    'use scope: "system"',
  );
  systemd.isRunning = false;
  await assertRejects(() => install(host, WEB, OPTIONS), ServiceError, 'manager: "supervisor"');
  assertEquals(box.files(), []);
});

test("a program that exits every five seconds is in a crash loop, until it stays up", async () => {
  await using box = new Sandbox();
  const { systemd, host } = machine(box);
  await install(host, WEB, OPTIONS);
  const { manager, installed } = await findService(host, "web", OPTIONS);
  /** The state after exits that were some seconds ago. */
  async function after(...agos) {
    const times = agos.map((ago) => Math.floor(Date.now() / 1000) - ago);
    box.write("run/serviceman-web/exits", times.map((time) => `${time} 3\n`).join(""));
    const started = new Date(times.at(-1) * 1000).toISOString().replace(/T(.{8}).*/, " $1 UTC");
    systemd.properties = { NRestarts: 9, ExecMainStartTimestamp: `Mon ${started}` };
    const { crashLoop, lastExit } = await manager.inspect(installed);
    return [crashLoop, lastExit.code];
  }
  assertEquals(await after(8, 1), [true, 3]);
  assertEquals(await after(97, 90), [false, 3]);
  assertEquals(await after(86_400, 1), [false, 3]);
});

test("the unit's hooks keep the last two exits, and log a forced kill", async () => {
  await using box = new Sandbox();
  const { content } = await plan(box.host(), WEB, OPTIONS);
  const scripts = [...content.matchAll(/^ExecStopPost=-\/bin\/sh -c (.*)/gm)]
    .map(([, word]) => JSON.parse(word).replace(/([%$])\1/g, "$1"));
  const exit = async (EXIT_STATUS, SERVICE_RESULT) => {
    const env = { EXIT_STATUS, SERVICE_RESULT, RUNTIME_DIRECTORY: box.root, PATH: "/none" };
    return (await run(["/bin/sh", "-c", scripts.join("\n")], { env })).stdout;
  };
  assertEquals([await exit("1", "exit-code"), await exit("3", "exit-code")], ["", ""]);
  assertMatch(await exit("KILL", "timeout"), /^\[.*Z\] serviceman: web .* was killed\n$/);
  assertMatch(box.read("exits"), /^\d+ 3\n\d+ KILL\n$/);
});

test("under SELinux env starts a program from a home folder, and a denial is explained", async () => {
  await using box = new Sandbox();
  const { systemd, host } = machine(box);
  systemd.isConfined = true;
  const add = () =>
    install(host, { ...WEB, command: ["/home/me/.deno/bin/deno"] }, { ...OPTIONS, force: true });
  await assertRejects(
    add,
    ServiceError,
    "EXEC spawning /home/me/.deno/bin/deno: Permission denied",
  );
  box.write("etc/selinux/config", "SELINUX=enforcing\n");
  assertEquals((await add()).state, "running");
  assertStringIncludes(box.read(UNIT), 'ExecStart="/usr/bin/env" "/home/me/.deno/bin/deno"');
});
