import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { programCommand } from "../../tools/project.ts";
import { runOk, waitFor } from "../../tools/testing/process.ts";
import { IDLE, NEEDS_POSIX, Sandbox, UNTIL_GO } from "../../tools/testing/serviceman/sandbox.ts";
import { addService, runService, ServiceError } from "../mod.ts";
import { Instance } from "./instance.ts";

const test = (name, fn, ignore = NEEDS_POSIX) => Deno.test({ name, fn, ignore });

const instanceIn = (box) => new Instance(box.path("h/.local/opt/serviceman/run"), "app");
const trigger = (box) => instanceIn(box).ask({ action: "trigger" });
const job = (box, body, more) => ({
  command: box.program("app", body),
  workdir: box.root,
  schedule: "@yearly",
  ...more,
});

Deno.test("a triggered run gives its exit and its output, and leaves the schedule alone", async () => {
  await using box = new Sandbox();
  const { nextRunAt } = await addService(job(box, 'console.log("done"); Deno.exit(4);'), box.where);
  const { exit, log } = await trigger(box);
  assertEquals([exit.code, log, instanceIn(box).lastRun.code], [4, "done", 4]);
  assertEquals(instanceIn(box).readState().nextRunAt, Date.parse(nextRunAt));
});

Deno.test("a run that is under way refuses a second, and outlasts another add", async () => {
  await using box = new Sandbox();
  const body =
    `Deno.writeTextFileSync("began", "\\n"); ${UNTIL_GO} console.log(Deno.env.get("WORD"));`;
  await addService(job(box, body, { env: { WORD: "old" } }), box.where);
  const first = trigger(box);
  await box.lineIn("began");
  await assertRejects(() => trigger(box), ServiceError, "is under way");
  await addService(job(box, body, { env: { WORD: "new" } }), box.where);
  box.write("go", "");
  assertEquals([(await first).log, (await trigger(box)).log], ["old", "new"]);
});

test("a job that hangs is ended at its timeout, and the alert says so", async () => {
  await using box = new Sandbox();
  const more = { jobTimeoutMs: 200, onFailure: 'echo "$SERVICEMAN_MESSAGE" >alert' };
  await addService(job(box, IDLE, more), box.where);
  assertEquals((await trigger(box)).exit.reason, "ran for longer than its limit of 0.2 s");
  assertEquals(await box.lineIn("alert"), "app ran for longer than its limit of 0.2 s");
});

test("a job that hangs with no timeout raises an alert, whose own failure is kept", async () => {
  await using box = new Sandbox();
  const more = { schedule: "* * * * * *", onFailure: 'echo "$SERVICEMAN_MESSAGE" >alert; exit 6' };
  await addService(job(box, IDLE, more), box.where);
  assertMatch(await box.lineIn("alert"), /^app skips a run/);
  const { reason } = await waitFor("the failure", () => instanceIn(box).readState().failedAlert);
  assertEquals(reason, "exited with 6");
});

test("a job keeps the zone and the umask that it was added with, whoever restarts it", async () => {
  await using box = new Sandbox();
  const withUmask = (umask, zone, verb, ...args) => {
    const command = [
      ...programCommand("serviceman"),
      verb,
      "--user",
      "--manager=supervisor",
      ...args,
    ];
    const options = { cwd: box.root, env: { ...box.env, TZ: zone } };
    return runOk(["sh", "-c", `umask ${umask}; exec "$@"`, "sh", ...command], options);
  };
  await withUmask("027", "America/Lima", "add", "--schedule=0 3 1 1 *", box.script("app", "umask"));
  await withUmask("077", "Asia/Tokyo", "restart", "app");
  const { nextRunAt, timeZone } = instanceIn(box).readState();
  assertEquals([new Date(nextRunAt).getUTCHours(), timeZone], [8, "America/Lima"]);
  assertMatch((await trigger(box)).log, /^0*27$/);
});

test("memory that forks share counts once", async () => {
  await using box = new Sandbox();
  const forks = "$held = 'x'; $held x= 40e6; for (1..4) { fork or last } sleep 2; wait for 1..4";
  const definition = { name: "app", command: ["perl", "-e"], rawArgs: [forks], restart: false };
  const code = await runService({ ...definition, memoryBytes: 120e6 }, { home: box.home });
  assertEquals(code, 0);
}, Deno.build.os !== "linux");
