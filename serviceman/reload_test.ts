import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import { delay } from "@std/async/delay";
import { run, waitFor } from "../tools/testing/process.ts";
import { modeOf, NEEDS_POSIX, Sandbox } from "../tools/testing/serviceman/sandbox.ts";
import { ask } from "../tools/testing/serviceman/site.ts";
import {
  addService,
  getServiceStatus,
  reloadService,
  removeService,
  runService,
  ServiceError,
  stopService,
} from "./mod.ts";

const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_POSIX });

/** A plain server that knows nothing of serviceman. */
const serving = (release) =>
  `Deno.serve(() => new Response("${release}" + (Deno.env.get("WORD") ?? "")));`;
const SICK = 'console.log("no database"); Deno.serve(() => new Response("", { status: 503 }));';

function define(box, more = {}) {
  const command = [Deno.execPath(), "run", "-A", "--no-config", box.path("app.js")];
  return {
    name: "app",
    command,
    workdir: box.root,
    socket: box.path("s"),
    health: "/up",
    standbyMs: 0,
    ...more,
  };
}

async function processesWith(box, text) {
  const { stdout } = await run(["ps", "-A", "-ww", "-o", "pid=,stat=,args="]);
  return stdout.split("\n").filter((line) => line.includes(box.root) && line.includes(text))
    .filter((line) => !line.includes("serviceman-guard")).map((line) => parseInt(line));
}
const servers = (box) => processesWith(box, box.path("app.js"));

test("a reload loses no request, and a broken release never takes over", async () => {
  await using box = new Sandbox();
  const envFiles = [box.write("vars", "WORD=-a\nOLD=1\n")];
  box.write("app.js", serving("one"));
  const added = await addService(define(box, { envFiles }), box.where);
  assertEquals([added.state, added.socket, added.health], ["running", box.path("s"), "/up"]);
  assertEquals([modeOf(box.path("s.d")), modeOf(box.path("s"))], [0o700, 0o600]);

  const answers = new Set();
  let isOver = false;
  const load = (async () => {
    for (; !isOver; await delay(5)) answers.add(await ask(box).catch(String));
  })();
  try {
    box.write("app.js", serving("two"));
    box.write("vars", "WORD=-b\n");
    const notices = [];
    const options = { ...box.where, onNotice: (notice) => notices.push(notice) };
    const { pid, file } = await reloadService("app", options);
    assertEquals(notices, ["dropping variables that app had before: OLD"]);
    const config = Deno.readTextFileSync(file);

    box.write("vars", "WORD=-c\n");
    box.write("app.js", 'throw new Error("bad release");');
    const crashed = await assertRejects(() => reloadService("app", box.where), ServiceError);
    assertEquals(crashed.message, "the new process exited with 1; the old one serves on");
    assertStringIncludes(crashed.log, "bad release");
    box.write("app.js", SICK);
    const sick = await assertRejects(() =>
      addService(define(box), { ...box.where, watchMs: 2000 })
    );
    assertMatch(sick.message, /not healthy within 2 s: .*; the old one serves on/);
    assertEquals([await servers(box), Deno.readTextFileSync(file)], [[pid], config]);

    box.write("app.js", serving("three"));
    await addService(define(box, { env: { WORD: "-d" } }), box.where);
  } finally {
    isOver = true;
    await load;
  }
  assertEquals([...answers], ["one-a", "two-b", "three-d"]);
  await removeService("app", box.where);
  assertEquals(box.files(), ["app.js", "h/.local/share/app/var/log/app.log", "vars"]);
});

test("two reloads at once, a cancelled one, or kill -9 of any process in one leave one server", async () => {
  await using box = new Sandbox();
  const gated = (release) =>
    `while (await Deno.stat("hold").catch(() => {})) await new Promise((go) => setTimeout(go, 20));
    ${serving(release)}`;
  box.write("app.js", gated("first"));
  await addService(define(box), box.where);
  await Promise.all([reloadService("app", box.where), reloadService("app", box.where)]);
  assertEquals((await servers(box)).length, 1);

  for (const victim of ["command", "old", "new", "supervisor"]) {
    const { pid: old } = await getServiceStatus("app", box.where);
    const [supervisor] = await processesWith(box, "run --config");
    box.write("app.js", gated(victim));
    box.write("hold", "");
    const command = box.spawnServiceman(["reload", "--user", "--manager=supervisor", "app"]);
    const next = await waitFor(
      "a new process",
      async () => (await servers(box)).find((pid) => pid !== old),
    );
    Deno.kill({ command: command.pid, old, new: next, supervisor }[victim], "SIGKILL");
    Deno.removeSync(box.path("hold"));
    assertEquals((await command.status).success, victim === "old");
    await waitFor(`one server after the death of the ${victim}`, async () => {
      const { state, pid } = await getServiceStatus("app", box.where);
      const isSettled = state === "running" && String(await servers(box)) === String(pid);
      return isSettled && await ask(box) === (victim === "new" ? "old" : victim);
    });
  }

  box.write("hold", "");
  const before = await servers(box);
  const cancel = new AbortController();
  const cancelled = assertRejects(() =>
    reloadService("app", { ...box.where, signal: cancel.signal })
  );
  await waitFor("a new process", async () => (await servers(box)).length === 2);
  cancel.abort();
  await cancelled;
  await waitFor("only the old one", async () => String(await servers(box)) === String(before));

  await stopService("app", box.where);
  await waitFor("no process to be left", async () => (await processesWith(box, "")).length === 0);
});

test("the socket's group may connect, and a path that is in use is refused", async () => {
  await using box = new Sandbox();
  box.write("app.js", serving("one"));
  const socketGroup = Deno.uid() === 0 ? "daemon" : (await run(["id", "-gn"])).stdout.trim();
  await addService(define(box, { socketGroup, health: undefined }), box.where);
  const gid = Deno.uid() === 0 ? 1 : Deno.gid();
  for (const [path, mode] of [["s.d", 0o710], ["s", 0o660]]) {
    assertEquals([modeOf(box.path(path)), Deno.statSync(box.path(path)).gid], [mode, gid]);
  }
  for (
    const [change, problem] of [
      [{ name: "other" }, "is the socket of app; choose another socket"],
      [{ socket: box.write("f", "mine") }, "exists, and is no socket"],
      [{ socket: box.home }, "exists, and is no socket"],
      [{ socketGroup: "no-such-group" }, "there is no group no-such-group"],
    ]
  ) await assertRejects(() => addService(define(box, change), box.where), ServiceError, problem);
  assertEquals(await ask(box), "one");
});

test("with the group *, every user may connect", async () => {
  await using box = new Sandbox();
  box.write("app.js", serving("one"));
  await addService(define(box, { socketGroup: "*" }), box.where);
  assertEquals([modeOf(box.path("s.d")), modeOf(box.path("s"))], [0o711, 0o666]);
});

test("status tells of a supervisor that was killed, and remove clears its socket away", async () => {
  await using box = new Sandbox();
  box.write("app.js", serving("one"));
  await addService(define(box), box.where);
  Deno.removeSync(box.path("h/.local/opt/serviceman/run/app.revive"));
  Deno.kill((await processesWith(box, "--config"))[0], "SIGKILL");
  await waitFor("the program's end", async () => (await servers(box)).length === 0);
  const { state, lastExit } = await getServiceStatus("app", box.where);
  assertEquals(state, "stopped");
  assertStringIncludes(lastExit.reason, "ended with its supervisor");
  await removeService("app", box.where);
  assertEquals([...Deno.readDirSync(box.root)].map(({ name }) => name).sort(), ["app.js", "h"]);
});

test("what serviceman run supervises is reloaded too, with its env files", async () => {
  await using box = new Sandbox();
  box.write("app.js", serving("one"));
  const definition = define(box, { envFiles: [box.write("vars", "WORD=-a\n")] });
  const running = runService(definition, { home: box.home });
  try {
    await waitFor("an answer", () => ask(box));
    box.write("vars", "WORD=-b\n");
    await reloadService("app", box.where);
    assertEquals(await ask(box), "one-b");
  } finally {
    await stopService("app", box.where);
    assertEquals(await running, 0);
  }
});

test("without a socket, a reload is a restart, and says so", async () => {
  await using box = new Sandbox();
  box.script("app", 'echo "$WORD" >word; [ "$WORD" != bad ] && exec sleep 600');
  box.write("vars", "WORD=a\n");
  await box.supervised("add", "--watch=0", "--env-file=vars", "./app");
  box.write("vars", "WORD=b\n");
  const { code, stderr } = await box.supervised("reload", "--watch=0.2", "app");
  assertEquals(code, 0);
  assertStringIncludes(stderr, "app has no --socket, so this reload is a restart");
  await waitFor("the new word", () => box.read("word") === "b\n");

  box.write("vars", "WORD=bad\n");
  const notices = [];
  const options = { ...box.where, onNotice: (notice) => notices.push(notice) };
  await assertRejects(
    () => reloadService("app", options),
    ServiceError,
    "previous service is back",
  );
  assert(notices.includes("app has no socket, so this reload is a restart"));
  assertEquals(box.read("word"), "b\n");
});
