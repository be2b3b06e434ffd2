// What root's commands do for a service of another user, who owns some of its files.
import { assertEquals, assertMatch, assertNotMatch, assertRejects } from "@std/assert";
import { runOk } from "../tools/testing/process.ts";
import { Sandbox } from "../tools/testing/serviceman/sandbox.ts";
import { plan } from "./add.ts";
import { addService, readServiceLog, reloadService, ServiceError } from "./mod.ts";

const NEEDS_ROOT_ON_LINUX = Deno.build.os !== "linux" || Deno.uid() !== 0;
const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_ROOT_ON_LINUX });

/** A service of `nobody`, who owns the folder `own` and cannot read the file `closed`. */
async function layOut(box) {
  Deno.chmodSync(box.root, 0o755);
  box.write("closed", "SECRET=hunter2\n", 0o600);
  box.write("own/vars", "A=1\n");
  await runOk(["chown", "-R", "nobody", box.path("own")]);
  return { name: "app", command: ["sleep", "600"], workdir: box.root, username: "nobody" };
}

function link(box, path, target) {
  Deno.removeSync(box.path(path));
  Deno.symlinkSync(box.path(target), box.path(path));
}

const variablesOf = async (box, definition) =>
  JSON.parse((await plan(box.host(), definition, box.where)).content).envs;

test("add and reload do not follow the user's env file to a closed one", async () => {
  await using box = new Sandbox();
  const definition = { ...await layOut(box), envFiles: [box.path("own/vars")] };
  const add = () => addService(definition, { ...box.where, start: false });
  await add();
  link(box, "own/vars", "closed");
  await assertRejects(add, ServiceError, "cannot read");
  await assertRejects(() => reloadService("app", box.where), ServiceError, "cannot read");
});

test("root's own env file is read, and so is a link to one that the user may read", async () => {
  await using box = new Sandbox();
  const envFiles = [box.path("closed"), box.path("own/vars")];
  const definition = { ...await layOut(box), envFiles };
  box.write("open", "A=linked\n");
  link(box, "own/vars", "open");
  const { SECRET, A } = await variablesOf(box, definition);
  assertEquals([SECRET, A], ["hunter2", "linked"]);
});

test("the user's env file cannot ask for root's variables", async () => {
  await using box = new Sandbox();
  await layOut(box);
  box.write("own/vars", "MINE=$TOKEN:$USER\n");
  box.write("roots", "ROOTS=$TOKEN\n");
  await runOk(["chown", "nobody", box.write("lent", "LENT=$TOKEN\n")]);
  box.env.TOKEN = "hunter2";
  const flags = ["roots", "lent", "own/vars"].map((file) => `--env-file=${file}`);
  const { stdout } = await box.supervised(
    "add",
    "--dryrun",
    "--username=nobody",
    ...flags,
    "sleep",
  );
  const { MINE, LENT, ROOTS } = JSON.parse(stdout).envs;
  assertEquals([MINE, LENT, ROOTS], [":nobody", "", "hunter2"]);
});

test("the #! line of a closed file does not reach the command through the user's link", async () => {
  await using box = new Sandbox();
  const definition = { ...await layOut(box), command: [box.path("own/vars")] };
  box.write("script", "#!/bin/sh hunter2\n", 0o700);
  link(box, "own/vars", "script");
  assertNotMatch((await plan(box.host(), definition, box.where)).content, /hunter2/);
});

test("logs does not follow the user's log to a closed file", async () => {
  await using box = new Sandbox();
  const definition = { ...await layOut(box), logdir: box.path("own") };
  await addService(definition, { ...box.where, start: false });
  link(box, "own/app.log", "closed");
  const read = async () => await new Response(await readServiceLog("app", box.where)).text();
  await assertRejects(read, ServiceError, "app.log");
});

test("no init system is told to open a log that the user can replace", async () => {
  await using box = new Sandbox();
  const definition = await layOut(box);
  for (const manager of ["systemd", "openrc", "launchd"]) {
    for (const [folder, isOpened] of [["own/logs", false], ["logs", true]]) {
      const logdir = box.path(folder);
      const { content, steps } = await plan(box.host(), { ...definition, logdir }, { manager });
      const settings = content.replace(/^.* serviceman: \{.*/m, "");
      assertEquals(settings.includes(logdir), isOpened, manager);
      if (!isOpened) assertNotMatch(steps.join("\n"), /logrotate|tmpfiles|give the log/);
    }
  }
});

test("add names root's variables that the user gets, and none is passed on with --clean-env", async () => {
  await using box = new Sandbox();
  await layOut(box);
  box.env.TOKEN = "hunter2";
  box.script("app", "env >own/next; mv own/next own/env; exec sleep 600");
  const add = (...flags) =>
    box.supervised("add", "--username=nobody", "--watch=0", ...flags, "./app");
  const { stderr } = await add("--no-start");
  assertMatch(stderr, /nobody gets these variables of yours: .*TOKEN.*--clean-env/);
  assertNotMatch(stderr, /hunter2/);
  assertNotMatch((await add("--clean-env")).stderr, /variables of yours/);
  assertNotMatch(await box.lineIn("own/env"), /TOKEN/);
});
