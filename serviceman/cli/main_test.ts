import {
  assert,
  assertEquals,
  assertMatch,
  assertNotEquals,
  assertStringIncludes,
} from "@std/assert";
import { runOk, waitFor } from "../../tools/testing/process.ts";
import {
  IDLE,
  isRunning,
  modeOf,
  NEEDS_POSIX,
  Sandbox,
  UNTIL_GO,
} from "../../tools/testing/serviceman/sandbox.ts";
import { shortHome } from "../../tools/testing/serviceman/short_home.ts";

const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_POSIX });

const LOG = ".local/share/app/var/log/app.log";
const statusIn = async (box) =>
  JSON.parse((await box.supervised("status", "--json", "app")).stdout);

Deno.test("a service is added, watched, stopped, started, listed, read and removed", async () => {
  await using box = new Sandbox();
  const app = box.program("app", `console.log("hello", Deno.args[0]); ${IDLE}`);
  const added = await box.supervised("add", "--watch=0.5", "--env", "TOKEN=secret", ...app, "you");
  assertMatch(added.stdout, /^state +running\npid +\d+\nuptime +\d+s\nrestarts +0$/m);
  assertStringIncludes(added.stderr, "will not start at boot");
  const first = await statusIn(box);
  assertEquals(first.logFile, box.path(`h/${LOG}`));
  if (!NEEDS_POSIX) assertEquals(modeOf(first.file), 0o600);
  assertEquals(JSON.stringify([added, first]).includes("secret"), false);

  await box.supervised("start", "app");
  assertEquals((await statusIn(box)).pid, first.pid);
  await box.supervised("restart", "app");
  assertNotEquals((await statusIn(box)).pid, first.pid);
  assertEquals(await isRunning(first.pid), false);
  assertMatch((await box.supervised("list")).stdout, /^NAME +STATE +PID.*\napp +running +\d+/);
  await waitFor(
    "its greeting",
    async () => (await box.supervised("logs", "-n", "1", "app")).stdout === "hello you\n",
  );
  assertStringIncludes((await box.supervised("enable", "app")).stderr, "cannot start at boot");
  await box.supervised("stop", "app");
  assertEquals((await statusIn(box)).state, "stopped");

  assertEquals((await box.supervised("remove", "app")).code, 0);
  assertEquals([box.files("h"), (await box.supervised("list", "--json")).stdout], [[LOG], "[]\n"]);
  assertStringIncludes((await box.supervised("logs", "app")).stdout, "hello you");
});

Deno.test("a broken update shows its log, puts back the old service, and exits 1", async () => {
  await using box = new Sandbox();
  const app = box.program("app", `console.log("good"); ${IDLE}`);
  const bad = box.program("bad", 'console.error("port in use"); Deno.exit(3);');
  const update = () => box.supervised("add", "--name=app", "--watch=30", ...bad);
  assertStringIncludes((await update()).stderr, "nothing was installed");
  assertEquals(box.files("h"), [LOG]);

  await box.supervised("add", "--watch=1", ...app);
  await waitFor("its greeting", () => box.read(`h/${LOG}`).includes("good"));
  const { code, stderr } = await update();
  assertEquals(code, 1);
  assertMatch(stderr, /^ {2}port in use$[^]*did not stay up.*the previous service is back\n$/m);
  assertEquals((await statusIn(box)).state, "running");
  await waitFor(
    "both logs",
    () => /port in use[^]*good[^]*port in use[^]*good/.test(box.read(`h/${LOG}`)),
  );
});

test("an add that is interrupted is undone", async () => {
  await using box = new Sandbox();
  box.script("app", "echo $$ >child; exec sleep 600");
  const add = box.spawnServiceman([
    "add",
    "--user",
    "--manager=supervisor",
    "--watch=600",
    "./app",
  ]);
  const child = await box.lineIn("child");
  add.kill("SIGINT");
  assertEquals([(await add.status).code, await isRunning(child), box.files("h")], [1, false, [
    LOG,
  ]]);
});

Deno.test("a program that runs once is added if it succeeds", async () => {
  await using box = new Sandbox();
  for (const [body, code] of [["Deno.exit(4)", 1], ["", 0]]) {
    const [exec, ...argv] = box.program("app", body);
    box.write("c.json", JSON.stringify({ exec, argv, restart: false }));
    assertEquals((await box.supervised("add", "--watch=30", "--config=c.json")).code, code);
  }
});

Deno.test("a derived name that another program has is refused, and a given one is not", async () => {
  await using box = new Sandbox();
  const add = (...args) => box.supervised("add", "--no-start", ...args);
  const [first, second] = [box.program("a/app", ""), box.program("b/app", "")];
  assertEquals([(await add(...first)).code, (await add(...first, "more")).code], [0, 0]);
  assertMatch((await add(...second)).stderr, /the name app belongs to ".*\ba\W+app\.js"/);
  assertEquals((await add("--name=app", ...second)).code, 0);
  Deno.writeTextFileSync((await statusIn(box)).file, '{"exec": "mine"}');
  assertStringIncludes((await add("--name=app", ...second)).stderr, "not made by serviceman");
});

test("a dry run prints only the service file, for any manager, and changes nothing", async () => {
  await using box = new Sandbox();
  using _home = shortHome(box);
  const cases = [
    [
      "systemd",
      "--daemon",
      /^# Generated for serviceman\.[^]*WantedBy=multi-user.target\n$/,
      "systemctl enable",
    ],
    ["systemd", "--agent", /^# Generated[^]*WantedBy=default.target\n$/, "loginctl enable-linger"],
    ["openrc", "--system", /^#!\/sbin\/openrc-run\n[^]*\}\n$/, "rc-update add"],
    ["launchd", "--user", /^<\?xml[^]*<\/plist>\n$/, "launchctl bootstrap gui/"],
    ["windows", "--system", /^\{[^]*\}\n$/, "sc.exe create"],
    ["windows", "--user", /^\{[^]*\}\n$/, "reg add"],
    ["supervisor", "--user", /^\{[^]*\}\n$/, "start in the background"],
  ];
  for (const [manager, scope, file, step] of cases) {
    const { stdout, stderr } = await box.serviceman(
      "add",
      "-dryrun",
      "-manager",
      manager,
      scope,
      "--",
      "sleep",
      "./1",
    );
    assertMatch(stdout, file);
    assertStringIncludes(stderr, step);
  }
  assertEquals([...Deno.readDirSync(box.home)], []);
});

Deno.test("options end at the program, and nothing after -- is touched", async () => {
  await using box = new Sandbox();
  const argv = async (...args) =>
    JSON.parse((await box.serviceman("run", "--dryrun", ...args)).stdout).argv;
  assertEquals(await argv("deno", "--name", "./h", "--", "./h", "--", "-x"), [
    "--name",
    box.home,
    "./h",
    "--",
    "-x",
  ]);
  assertEquals(await argv("--", "deno", "./h", "--", "/no/such"), ["./h", "--", "/no/such"]);
});

Deno.test("variables come from the config, then env files, then --env", async () => {
  await using box = new Sandbox();
  box.write(
    "c.json",
    '{"exec": "deno", "title": "Old", "envs": {"A": "config", "B": "config", "C": "config"}}',
  );
  box.write("vars", `# settings\nexport B='it'"'"'s\n$x'\nexport C='file'\n`);
  const { stdout } = await box.serviceman(
    "run",
    "--dryrun",
    "--env=C==flag",
    "--env-file=vars",
    "--config=c.json",
    "--title=New One",
    `--path=${box.home}`,
  );
  const { name, envs } = JSON.parse(stdout);
  assertEquals([name, envs.PATH], ["new-one", box.home]);
  assertEquals([envs.A, envs.B, envs.C], ["config", "it's\n$x", "=flag"]);
});

Deno.test("logs -f goes on with what the service writes", async () => {
  await using box = new Sandbox();
  const app = box.program(
    "app",
    `console.log("first"); ${UNTIL_GO} console.log("second"); ${IDLE}`,
  );
  await box.serviceman("run", "--daemon", "--logdir=elsewhere", ...app);
  await using follower = box.spawnServiceman([
    "logs",
    "--user",
    "--manager=supervisor",
    "-f",
    "app",
  ], "piped");
  let seen = "";
  for await (const text of follower.stdout.pipeThrough(new TextDecoderStream())) {
    seen += text;
    if (seen.includes("first\n")) box.write("go", "");
    if (seen.includes("second\n")) break;
  }
  assertMatch(seen, /first\nsecond\n$/);
  const before = await statusIn(box);
  assertStringIncludes((await box.supervised("restart", "app")).stderr, "app is running");
  assertNotEquals((await statusIn(box)).pid, before.pid);
  await box.supervised("stop", "app");
  assertStringIncludes((await box.supervised("start", "app")).stderr, "came from serviceman run");
});

Deno.test("wrong usage exits with 2, and a failure with 1, each in one line", async () => {
  await using box = new Sandbox();
  const cases = [
    [[], 2, "give a command"],
    [["stat"], 2, "did you mean start?"],
    [["uninstall"], 2, "did you mean remove?"],
    [["reload", "--watch=soon", "x"], 2, "--watch takes a number of seconds"],
    [["add", "--dryrun", "--memory=lots", "x"], 2, "--memory takes a size"],
    [
      ["add", "--dryrun", "--name=x", "--workdir=.", "--schedule=nightly", "deno"],
      1,
      '--schedule "nightly" is not a cron',
    ],
    [["add", "--dryrun", "--schedule=", "x"], 2, "--schedule is empty"],
    [["add", "--dryrun"], 2, "name a program"],
    [["add", "--dryrun", "--nmae=x", "x"], 2, "did you mean --name?"],
    [["add", "--dryrun", "--user", "--system", "x"], 2, "exclude each other"],
    [["add", "--dryrun", "--manager=runit", "x"], 2, "systemd or openrc"],
    [["add", "--dryrun", "--env=secret", "x"], 2, "KEY=VALUE"],
    [["add", "--dryrun", "--config=c.json", "x"], 2, "not both"],
    [["add", "--dryrun", "--env-file=gone", "x"], 1, "cannot read gone"],
    [["add", "--dryrun", "--name=../x", "x"], 1, "cannot be a service's name"],
    [["logs", "--user", "../../x"], 1, "cannot be a service's name"],
    [["logs", "-n", "few", "x"], 2, "whole number"],
    [["stop"], 2, "name of one service"],
    [["status", "--user", "--manager=supervisor", "x"], 1, 'no supervisor user service named "x"'],
  ];
  for (const [args, expected, problem] of cases) {
    const { code, stdout, stderr } = await box.serviceman(...args);
    assertEquals([code, stdout, stderr.split("\n").length], [expected, "", 2], stderr);
    assertStringIncludes(stderr, problem);
    assert(!stderr.includes("secret"));
  }
});

Deno.test("every subcommand has help with examples, and takes the flags that say where", async () => {
  await using box = new Sandbox();
  const names = "add run start stop restart reload enable disable status logs list remove version";
  for (const name of names.split(" ")) {
    const { stdout } = await box.serviceman(name, "--help");
    assertMatch(
      stdout,
      new RegExp(`--user[^]*--system[^]*--manager[^]*Examples:\\n.*serviceman ${name}`),
    );
  }
  assertMatch((await box.serviceman("version")).stdout, /^serviceman \d+\.\d+\.\d+/);
});

test("bash completes commands, flags and their values", async () => {
  await using box = new Sandbox();
  const script = box.write("completion", (await box.serviceman("completion", "bash")).stdout);
  const complete = (line) =>
    runOk([
      "bash",
      "-c",
      `. "$0"; COMP_LINE=$1 COMP_POINT=\${#1} COMP_WORDS=($1); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1))
      _serviceman; echo "\${COMPREPLY[*]}"`,
      script,
      `serviceman ${line}`,
    ]);
  assertEquals(await complete("rel"), "reload\n");
  assertEquals(await complete("add --sock"), "--socket --socket-group\n");
  assertEquals(await complete("status --manager op"), "openrc\n");
});
