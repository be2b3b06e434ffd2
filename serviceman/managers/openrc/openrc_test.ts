import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { lacks } from "../../../tools/system_packages.ts";
import { runOk } from "../../../tools/testing/process.ts";
import { AWKWARD_ARGS, AWKWARD_ENV } from "../../../tools/testing/serviceman/awkward.ts";
import { modeOf, NEEDS_POSIX, Sandbox } from "../../../tools/testing/serviceman/sandbox.ts";
import { ServiceError } from "../../error.ts";
import { install, plan } from "../../add.ts";
import { statusOf } from "../inspect.ts";
import { findService } from "../lookup.ts";

const test = (name, fn, ignore = NEEDS_POSIX) => Deno.test({ name, fn, ignore });

const WEB = { name: "web", command: ["sleep", "600"] };
const OPTIONS = { manager: "openrc", start: false };
const rcUpdate = ([program]) => program === "rc-update" ? {} : undefined;

/** Expands the script's settings as OpenRC does: unquoted, and then through eval. */
const START = `. "$1"; checkpath() { :; }; start_pre
eval exec $command $command_args ">" $output_log`;

/** Only root can give a file away, so this keeps the list of a file's owners itself. */
function pretendToOwn(file) {
  const { chownSync, lstatSync } = Deno;
  const owners = [0];
  Deno.chownSync = (path, uid, gid) => path === file ? owners.push(uid) : chownSync(path, uid, gid);
  Deno.lstatSync = (path) =>
    path === file ? { ...lstatSync(path), uid: owners.at(-1) } : lstatSync(path);
  return { owners, [Symbol.dispose]: () => Object.assign(Deno, { chownSync, lstatSync }) };
}

test("arguments and variables come through OpenRC's eval byte for byte", async () => {
  await using box = new Sandbox();
  const odd = `odd  "it's" $(x) *`;
  const script = box.write(
    `${odd}/app.js`,
    "console.log(JSON.stringify([Deno.args, Deno.env.toObject(), Deno.cwd()]))",
  );
  await install(box.host(rcUpdate), {
    name: "web",
    title: "it's\n$(x)",
    command: [Deno.execPath(), "run", "-A", script],
    rawArgs: AWKWARD_ARGS,
    env: AWKWARD_ENV,
    workdir: box.path(odd),
    logdir: box.path(odd),
  }, OPTIONS);
  await runOk(["dash", "-ec", START, "dash", box.path("etc/init.d/web")]);

  const [args, env, cwd] = JSON.parse(box.read(`${odd}/web.log`));
  assertEquals([args, cwd, env.SERVICEMAN_ENV], [AWKWARD_ARGS, box.path(odd), undefined]);
  for (const [key, value] of Object.entries(AWKWARD_ENV)) assertEquals(env[key], value);
  assertEquals(
    ["init.d/web", "serviceman/web.env"].map((file) => modeOf(box.path(`etc/${file}`))),
    [0o755, 0o600],
  );
  assertEquals(box.read("etc/init.d/web").includes("AWKWARD"), false);
  assertEquals(box.commands, ["rc-update add web default"]);
}, NEEDS_POSIX || lacks("dash"));

test("the script leaves start and stop to supervise-daemon, which never gives up", async () => {
  await using box = new Sandbox();
  const { content } = await plan(box.host(), WEB, OPTIONS);
  assertMatch(content, /^supervisor=supervise-daemon\n.*\nrespawn_delay=2\nrespawn_max=0$/m);
  assertEquals(/^(start|stop)\(\)/m.test(content), false);
});

test("what OpenRC cannot carry is refused by name", async () => {
  await using box = new Sandbox();
  const big = "x".repeat(70_000);
  for (
    const [more, problem] of [
      [{ scope: "user" }, "only system services"],
      [{ restart: false }, "restart: false"],
      [{ env: { "a-b": "" } }, 'named "a-b"'],
      [{ env: { UID: "1" } }, 'named "UID"'],
      [{ env: { A: big, B: big } }, "128 KiB of variables"],
    ]
  ) {
    await assertRejects(
      () => plan(box.host(), { ...WEB, ...more }, OPTIONS),
      ServiceError,
      problem,
    );
  }
});

test("a failed update gives the log back to the user of the old service", async () => {
  await using box = new Sandbox();
  const host = box.host((command) => command[0] === "rc-service" ? { code: 1 } : rcUpdate(command));
  using log = pretendToOwn(box.path("var/log/web/web.log"));
  await install(host, { ...WEB, username: "daemon" }, OPTIONS);
  const update = () => install(host, { ...WEB, username: "nobody" }, { ...OPTIONS, start: true });
  await assertRejects(update, ServiceError, "the previous service is back");
  const [, daemon, nobody] = log.owners;
  assertEquals([log.owners, daemon === nobody], [[0, daemon, nobody, daemon], false]);
});

test("a service whose program has gone is restarting, though OpenRC keeps its id", async () => {
  await using box = new Sandbox();
  const host = box.host(rcUpdate);
  await install(host, WEB, OPTIONS);
  const state = async () => {
    const { state, pid, restarts } = await statusOf(host, await findService(host, "web", OPTIONS));
    return [state, pid, restarts];
  };
  assertEquals(await state(), ["stopped", null, null]);
  const child = new Deno.Command("sleep", { args: ["600"] }).spawn();
  box.write("run/openrc/started/web", "");
  box.write("run/openrc/options/web/child_pid", `${child.pid}`);
  box.write("run/openrc/options/web/start_count", "4");
  assertEquals(await state(), ["running", child.pid, 4]);
  child.kill();
  await child.status;
  assertEquals(await state(), ["restarting", null, 4]);
}, Deno.build.os !== "linux");

test("a command knows that it runs inside the service, by its process group", async () => {
  await using box = new Sandbox();
  const host = box.host(rcUpdate);
  await install(host, WEB, OPTIONS);
  const { manager, installed } = await findService(host, "web", OPTIONS);
  assertEquals(await manager.contains(installed), false);
  const group = await runOk(["ps", "-o", "pgid=", "-p", `${Deno.pid}`]);
  box.write("run/openrc/options/web/child_pid", group.trim());
  assertEquals(await manager.contains(installed), true);
}, Deno.build.os !== "linux");
