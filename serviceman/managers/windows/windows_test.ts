import { assert, assertEquals, assertRejects } from "@std/assert";
import * as fc from "fast-check";
import { lacks } from "../../../tools/system_packages.ts";
import { waitFor } from "../../../tools/testing/process.ts";
import { AWKWARD_ARGS } from "../../../tools/testing/serviceman/awkward.ts";
import { FakeWindows } from "../../../tools/testing/serviceman/fake_windows.ts";
import {
  joinWithPython,
  parseTask,
  splitCommandLine,
} from "../../../tools/testing/serviceman/parsers.ts";
import { NEEDS_POSIX, Sandbox } from "../../../tools/testing/serviceman/sandbox.ts";
import { shortHome } from "../../../tools/testing/serviceman/short_home.ts";
import { control } from "../../control.ts";
import { remove } from "../../remove.ts";
import { ServiceError } from "../../error.ts";
import { install, plan } from "../../add.ts";
import { listStatuses } from "../../status.ts";
import { throughShell, withoutWindow } from "../../os/windows_launch.ts";
import { windowsCommandLine } from "../../os/windows_command_line.ts";

// The supervisors that the fakes start outlive the calls, as real ones do.
const test = (name, fn) =>
  Deno.test({
    name,
    fn,
    ignore: NEEDS_POSIX || lacks("python3"),
    sanitizeResources: false,
    sanitizeOps: false,
  });

const WEB = { name: "web", command: ["/bin/sleep", "600"] };
const USER = { manager: "windows", scope: "user", watchMs: 200 };
const SYSTEM = { ...USER, scope: "system" };

class Machine {
  box = new Sandbox();
  windows = new FakeWindows();
  #home = shortHome(this.box);
  host = this.box.host(this.windows.answer, {
    home: this.#home.path,
    launch: this.windows.launch,
    systemFolder: this.box.path("Program Files/serviceman"),
  });

  async [Symbol.asyncDispose]() {
    using _home = this.#home;
    await this.box[Symbol.asyncDispose]();
  }
}

test("a command line splits back into its words, and is quoted as Python quotes it", async () => {
  const word = fc.string({ unit: fc.constantFrom("a", " ", "\\", '"', "\t", "é") });
  const commands = await fc.sample(fc.array(word, { minLength: 1 }), { seed: 1, numRuns: 500 });
  for (const words of commands) assertEquals(splitCommandLine(windowsCommandLine(words)), words);
  // Python leaves off the outer quotes unless a word has a space.
  const spaced = commands.map((words) => words.map((word) => ` ${word}`));
  assertEquals(spaced.map(windowsCommandLine), await joinWithPython(spaced));
});

test("a user service is a Run value that starts a copy of serviceman with no window", async () => {
  await using machine = new Machine();
  const { box, windows, host } = machine;
  const command = [box.script("app", `printf '%s\\0' "$@" >args; echo >ready; exec sleep 600`)];
  const definition = { name: "web", command, rawArgs: AWKWARD_ARGS, workdir: box.root };
  assertEquals((await install(host, definition, USER)).state, "running");
  assertEquals(splitCommandLine(windows.runValues.get("serviceman.web")), [
    "conhost.exe",
    "--headless",
    `${host.home}/.serviceman/sm-web.exe`,
    "run",
    "-A",
    "--no-config",
    `${host.home}/.serviceman/web.js`,
    "run",
    "--config",
    `${host.home}/.local/opt/serviceman/etc/web.json`,
  ]);

  await control(host, "stop", "web", USER);
  box.write("ready", "");
  await windows.logOn();
  await box.lineIn("ready");
  assertEquals(box.read("args").split("\0").slice(0, -1), AWKWARD_ARGS);
  await waitFor("its state", async () => (await listStatuses(host, USER))[0].pid);

  await remove(host, "WEB", USER);
  assertEquals([windows.runValues.size, box.files("h")], [0, [".local/share/web/var/log/web.log"]]);
});

test("a system service is a boot task with no time limit, whose config only admins read", async () => {
  await using machine = new Machine();
  const { box, windows, host } = machine;
  const { file, state } = await install(host, { ...WEB, title: "<é> & co" }, SYSTEM);
  assertEquals(state, "running");
  assertEquals(
    box.commands[0],
    "icacls /Program Files/serviceman/etc /inheritance:r /grant:r *S-1-5-18:(OI)(CI)F *S-1-5-32-544:(OI)(CI)F",
  );
  const task = await parseTask(Deno.readFileSync(file));
  assert("BootTrigger" in task);
  assertEquals(
    [
      task.Description,
      task.UserId,
      task.ExecutionTimeLimit,
      task.DisallowStartIfOnBatteries,
      task.StopIfGoingOnBatteries,
    ],
    ["<é> & co", "S-1-5-18", "PT0S", "false", "false"],
  );

  await control(host, "disable", "web", SYSTEM);
  const restarted = await control(host, "restart", "web", SYSTEM);
  assertEquals([restarted.state, restarted.enabled], ["running", false]);
  await remove(host, "web", SYSTEM);
  assertEquals([windows.tasks.size, box.files()], [0, ["var/log/web/web.log"]]);
});

test("a denied command or a crash leaves no half of a service", async () => {
  await using machine = new Machine();
  const { box, windows, host } = machine;
  for (
    const [denied, options] of [["reg add", USER], ["schtasks /create", SYSTEM], [
      "schtasks /run",
      SYSTEM,
    ]]
  ) {
    windows.denied = denied;
    await assertRejects(
      () => install(host, WEB, options),
      ServiceError,
      "Access is denied.; nothing was installed",
    );
  }
  const crash = () => install(host, { ...WEB, rawArgs: ["bad"] }, { ...USER, watchMs: 30_000 });
  await assertRejects(crash, ServiceError, "did not stay up");
  assertEquals([windows.tasks.size, windows.runValues.size], [0, 0]);
  assertEquals(box.files().filter((file) => !file.endsWith(".log")), []);
});

test("a service of the Go tool is taken over, and other Run values are left alone", async () => {
  await using machine = new Machine();
  const { box, windows, host } = machine;
  box.write(
    "h/.local/opt/serviceman/etc/web.json",
    '{"title": "My Web", "name": "web", "exec": "x"}',
  );
  windows.runValues.set("My Web", "old").set("web", "a stranger's");
  windows.images.add("serviceman.web.exe");
  const listed = await listStatuses(host, { ...USER, all: true });
  assertEquals(listed.map(({ managed, state }) => [managed, state]), [[true, "running"], [
    false,
    "unknown",
  ]]);

  await install(host, WEB, USER);
  assertEquals([[...windows.runValues.keys()], windows.images.size], [
    ["web", "serviceman.web"],
    0,
  ]);
});

test("what Windows cannot carry is refused by name", async () => {
  await using machine = new Machine();
  for (
    const [more, problem] of [
      [{ name: "w".repeat(60) }, "a Run value holds 260 characters"],
      [{ socket: "/run/web.sock" }, "windows cannot carry socket"],
      [{ name: "nul" }, "for a device"],
      [{ username: "daemon" }, "a user or a group"],
      [{ env: { a: "", A: "" } }, 'spellings of "A"'],
      [
        { command: ["./npm.cmd", "a\nb"] },
        "cmd.exe cannot carry the character U+000A in argument 1",
      ],
      [{ command: ["./npm.cmd", "x".repeat(9000)] }, "over 8191 characters"],
    ]
  ) {
    await assertRejects(
      () => plan(machine.host, { ...WEB, ...more }, { ...USER, force: true }),
      ServiceError,
      problem,
    );
  }
});

test("a path with quotes in it comes through PowerShell and conhost", async () => {
  await using machine = new Machine();
  const { box, windows } = machine;
  const script = box.script("O'Brien’s $x/app", `printf '%s\\0' "$@" >"${box.path("args")}"`);
  const args = ["a 'b' ‘c’", '"d\\', ""];
  await windows.launch(throughShell(withoutWindow([script, ...args]))).output();
  assertEquals(box.read("args").split("\0").slice(0, -1), args);
});

test("a user service keeps the variables of whoever added it", async () => {
  await using machine = new Machine();
  const { box, host } = machine;
  const command = [box.script("app", 'echo "$SHOP_PORT" >port; exec sleep 600')];
  Deno.env.set("SHOP_PORT", "1");
  await install(host, { ...WEB, command, workdir: box.root }, { ...USER, start: false })
    .finally(() => Deno.env.delete("SHOP_PORT"));
  await control(host, "start", "web", USER);
  assertEquals(await box.lineIn("port"), "1");
  await remove(host, "web", USER);
});
