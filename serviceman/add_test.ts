// Adding a service that is there already, as a deploy does.
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { waitFor } from "../tools/testing/process.ts";
import {
  IDLE,
  isRunning,
  NEEDS_POSIX,
  Sandbox,
  UNTIL_GO,
} from "../tools/testing/serviceman/sandbox.ts";
import {
  addService,
  getServiceStatus,
  planService,
  readServiceDefinition,
  reloadService,
  ServiceError,
  triggerService,
} from "./mod.ts";

const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_POSIX });

const shell = (box, line, more = {}) => ({
  name: "app",
  command: ["/bin/sh"],
  rawArgs: ["-c", line],
  workdir: box.root,
  ...more,
});
const script = (box, code, more = {}) => ({
  name: "app",
  command: [Deno.execPath(), "eval"],
  rawArgs: [code],
  workdir: box.root,
  ...more,
});
const job = (box, code, more = {}) => script(box, code, { schedule: "@yearly", ...more });
const BEGINS = `Deno.writeTextFileSync("began", "\\n"); ${UNTIL_GO}`;
const WAITS = "echo >began; until [ -e go ]; do sleep 0.05; done; echo old";

test("a service's definition gives the same service again", async () => {
  await using box = new Sandbox();
  const options = { ...box.where, start: false };
  const definition = {
    title: "My App",
    command: [box.script("app", ""), "."],
    rawArgs: ["no/such/path"],
    workdir: box.root,
    logdir: box.path("logs"),
    env: { A: "given" },
    envFiles: [box.write("vars", "A=file\nB=file\n")],
    socket: box.path("s"),
    socketGroup: "*",
    health: "/up",
    healthHeaders: { Host: "a.example" },
    portEnv: "PORT",
    standbyMs: 1100,
    drains: true,
    cleanEnv: true,
  };
  const contents = () => box.files().filter((file) => file.endsWith(".json")).map(box.read, box);
  await addService(definition, options);
  const before = contents();
  await addService(await readServiceDefinition("my-app", options), options);
  assertEquals(contents(), before);

  box.write("vars", "B=changed\n");
  const { content } = await planService(await readServiceDefinition("my-app", options), options);
  assertMatch(content, /"B": "changed"/);
});

Deno.test("a job that is added again finishes its run, and the next run is the new one", async () => {
  await using box = new Sandbox();
  await addService(job(box, `${BEGINS} console.log("old");`), box.where);
  const first = triggerService("app", box.where);
  await box.lineIn("began");
  await addService(job(box, 'console.log("new")'), box.where);
  box.write("go", "");
  assertEquals(await first, { code: 0, signal: null, reason: null, log: "old" });
  assertEquals((await triggerService("app", box.where)).log, "new");
});

Deno.test("an add that has to restart a job waits for its run", async () => {
  await using box = new Sandbox();
  await addService(job(box, `${BEGINS} Deno.writeTextFileSync("done", "old\\n");`), box.where);
  const first = triggerService("app", box.where).catch(() => {});
  await box.lineIn("began");
  const onNotice = (text) => text.startsWith("waiting for the run") && box.write("go", "");
  await addService(script(box, IDLE), { ...box.where, watchMs: 0, onNotice });
  await first;
  assertEquals(box.read("done"), "old\n");
});

test("an add that is killed while the old program stops still brings up the new one", async () => {
  await using box = new Sandbox();
  const slowToStop = `trap 'echo >stopping; ${WAITS}; exit' TERM; echo $$ >old; sleep 600 & wait`;
  await addService(shell(box, slowToStop), { ...box.where, watchMs: 0 });
  const old = await box.lineIn("old");
  const program = box.script("new", "echo $$ >pid; exec sleep 600");
  const add = box.spawnServiceman(["add", "--user", "--manager=supervisor", "--name=app", program]);
  await box.lineIn("stopping");
  add.kill("SIGKILL");
  await add.status;
  box.write("go", "");
  assertEquals([await isRunning(await box.lineIn("pid")), await isRunning(old)], [true, false]);
});

test("a first start that fails says that the socket never led to it", async () => {
  await using box = new Sandbox();
  const add = () => addService(shell(box, "exit 1", { socket: box.path("s") }), box.where);
  assertEquals((await assertRejects(add, ServiceError, "did not stay up")).served, false);
});

Deno.test("status shows a failed reload until one succeeds", async () => {
  await using box = new Sandbox();
  const options = { ...box.where, watchMs: 0 };
  await addService(script(box, IDLE, { envFiles: [box.write("vars", "A=1")] }), options);
  Deno.removeSync(box.path("vars"));
  await assertRejects(() => reloadService("app", options), ServiceError);
  const { stdout } = await box.supervised("status", "app");
  assertMatch(stdout, /^failed reload +cannot read .*vars.*, at \d{4}-.* ago$/m);
  box.write("vars", "A=1");
  assertEquals((await reloadService("app", options)).failedReload, null);
});

test("status names a job's zone, and an alert that failed", async () => {
  await using box = new Sandbox();
  const more = { env: { TZ: "Asia/Tokyo" }, onFailure: "exit 4" };
  await addService(job(box, "Deno.exit(3)", more), box.where);
  await triggerService("app", box.where);
  await waitFor("the alert", async () => (await getServiceStatus("app", box.where)).failedAlert);
  const { stdout } = await box.supervised("status", "app");
  assertMatch(stdout, /^failed alert .*4[^]*^schedule +@yearly \(Asia\/Tokyo\)$/m);
});

Deno.test("trigger prints a job's output, and exits with its code", async () => {
  await using box = new Sandbox();
  await addService(job(box, 'console.log("oops"); Deno.exit(3)'), box.where);
  assertEquals(await box.supervised("trigger", "app"), {
    code: 3,
    stdout: "oops\n",
    stderr: "serviceman: app failed: exit code 3\n",
  });
});

Deno.test("trigger refuses a job that is stopped, and a service that is no job", async () => {
  await using box = new Sandbox();
  const trigger = () => triggerService("app", box.where);
  await addService(job(box, "0"), { ...box.where, start: false });
  await assertRejects(trigger, ServiceError, "serviceman start app");
  await addService(script(box, "0"), { ...box.where, start: false });
  await assertRejects(trigger, ServiceError, "is not a job");
});
