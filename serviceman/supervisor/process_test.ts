// The supervisor's own process: its signals, its output, its death, and its work as PID 1.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { programCommand } from "../../tools/project.ts";
import { run, waitFor } from "../../tools/testing/process.ts";
import { isRunning, NEEDS_POSIX, Sandbox } from "../../tools/testing/serviceman/sandbox.ts";
import { ask, define } from "../../tools/testing/serviceman/site.ts";
import { addService, reloadService, runService } from "../mod.ts";

const test = (name, fn, ignore = NEEDS_POSIX) => Deno.test({ name, fn, ignore });
const NEEDS_LINUX = Deno.build.os !== "linux";
/** Only root on Linux can make namespaces. */
const NEEDS_UNSHARE = NEEDS_LINUX || Deno.uid() !== 0;

const LOG = "h/.local/share/app/var/log/app.log";
const STATE = "h/.local/opt/serviceman/run/app.state";
const outputIn = (log) => log.replace(/^\[.*\] serviceman: .*\n/gm, "");
const once = (box, body) => ({
  command: [box.script("app", body)],
  workdir: box.root,
  restart: false,
});

/** Starts `serviceman run ./app` under `unshare`, with an output that no one reads. */
function runUnshared(box, flags, body) {
  box.script("app", body);
  const args = [...flags, ...programCommand("serviceman"), "run", "./app"];
  const options = { args, cwd: box.root, env: box.env, stdout: "piped", stderr: "piped" };
  const child = new Deno.Command("unshare", options).spawn();
  return {
    child,
    firstProcess: () =>
      Number(Deno.readTextFileSync(`/proc/${child.pid}/task/${child.pid}/children`)),
    async [Symbol.asyncDispose]() {
      await Promise.race([child.status, Promise.resolve()]) ?? child.kill("SIGKILL");
      await child.output();
    },
  };
}
const AS_PID_1 = ["--pid", "--fork", "--kill-child", "--mount-proc"];

test("as PID 1 it reaps orphans, and still learns how its program exited", async () => {
  await using box = new Sandbox();
  await using _init = runUnshared(
    box,
    AS_PID_1,
    `for each in 1 2 3 4 5; do (true & echo $! >>orphans); done
    for pid in $(cat orphans); do while [ -e /proc/$pid ]; do sleep 0.05; done; done; exit 7`,
  );
  await waitFor("its exit", () => box.read(LOG).includes("exited with 7"));
}, NEEDS_UNSHARE);

test(
  "as PID 1 it passes SIGHUP, SIGQUIT and SIGUSR2 on, with or without its own /proc",
  async () => {
    for (const flags of [AS_PID_1, AS_PID_1.slice(0, -1)]) {
      await using box = new Sandbox();
      await using init = runUnshared(
        box,
        flags,
        `for name in HUP QUIT USR2; do trap "echo $name >got" $name; done
      trap 'echo TERM >got; exit' TERM; echo >got; while :; do sleep 0.05; done`,
      );
      await box.lineIn("got");
      for (const name of ["HUP", "QUIT", "USR2", "TERM"]) {
        Deno.kill(init.firstProcess(), `SIG${name}`);
        await waitFor(name, () => box.read("got") === `${name}\n`);
      }
      assertEquals((await init.child.status).code, 0);
    }
  },
  NEEDS_UNSHARE,
);

test("with a reader of its output that has stalled, it still stops on SIGTERM", async () => {
  await using box = new Sandbox();
  await using init = runUnshared(box, AS_PID_1, "yes >&2 & yes");
  await waitFor("a full pipe", () => box.read(LOG).length > 65_536);
  Deno.kill(init.firstProcess(), "SIGTERM");
  await waitFor("its end", async () => !await isRunning(init.child.pid));
  assertEquals((await init.child.status).code, 0);
}, NEEDS_UNSHARE);

test("SIGUSR1 opens no debugger, and is not ignored in the program", async () => {
  await using box = new Sandbox();
  // Deno starts to listen for it after half a second.
  const body = `sleep 1; kill -s USR1 $PPID; sleep 0.5; tail -n +2 /proc/net/tcp
    trap 'echo mine' USR1; kill -s USR1 $$`;
  box.write("c.json", JSON.stringify({ exec: box.script("app", body), restart: false }));
  // In a network of its own, the only port that can be open is the debugger's.
  const command = [
    "unshare",
    "--net",
    ...programCommand("serviceman"),
    "run",
    "--config",
    "c.json",
  ];
  const { code, stdout } = await run(command, { cwd: box.root, env: box.env });
  assertEquals([code, stdout], [0, "mine\n"]);
}, NEEDS_UNSHARE);

test("standard output and standard error are logged in order", async () => {
  await using box = new Sandbox();
  await runService(once(box, "for i in 1 2 3 4 5; do echo a; echo b >&2; done"), {
    home: box.home,
  });
  assertEquals(outputIn(box.read(LOG)), "a\nb\n".repeat(5));
});

test("where the two streams are kept apart, their lines stay whole", async () => {
  await using box = new Sandbox();
  const [a, b] = ["a".repeat(99), "b".repeat(76)];
  const body = `yes ${a} | head -n 20000 & yes ${b} | head -n 20000 >&2; wait; printf end`;
  const seen = { stdout: 0, stderr: 0 };
  const onOutput = (bytes, stream) => seen[stream] += bytes.length;
  await runService(once(box, body), { home: box.home, onOutput });
  assertEquals(new Set(outputIn(box.read(LOG)).trimEnd().split("\n")), new Set([a, b, "end"]));
  assertEquals(seen, { stdout: 2_000_003, stderr: 1_540_000 });
});

test("a line that does not end is logged all the same", async () => {
  await using box = new Sandbox();
  await box.serviceman("run", "--daemon", box.script("app", "printf waiting; exec sleep 600"));
  await waitFor("the prompt", () => box.read(LOG).endsWith("waiting"));
});

test("the program is asked to stop first, and the rest of its group after it", async () => {
  await using box = new Sandbox();
  const program = box.write(
    "app.js",
    `const start = (line) => new Deno.Command("sh", { args: ["-c", line] }).spawn();
    const helper = start("echo >began; until [ -e go ]; do sleep 0.05; done");
    start("trap 'echo rest >>order; exit' TERM; echo >idle; while :; do sleep 0.05; done");
    Deno.addSignalListener("SIGTERM", async () => {
      Deno.writeTextFileSync("go", "");
      Deno.writeTextFileSync("order", "helper " + (await helper.status).code + "\\n", { append: true });
      Deno.exit();
    });
    Deno.writeTextFileSync("ready", "\\n");`,
  );
  const line = `"${Deno.execPath()}" run -A "${program}"; echo next >>order`;
  await box.serviceman("run", "--daemon", box.script("app", line));
  for (const file of ["began", "idle", "ready"]) await box.lineIn(file);
  await box.supervised("stop", "app");
  assertEquals(box.read("order"), "helper 0\nrest\n");
});

/** Takes a while to stop, and notes another copy of itself. */
const SLOW_TO_STOP = `exec 2>/dev/null; mkdir busy || echo >overlap
trap 'sleep 1.5; rmdir busy; exit' TERM
echo $$ >program; echo $PPID >supervisor; while :; do sleep 0.05; done`;

async function killSupervisorOf(box, script = SLOW_TO_STOP) {
  await box.supervised("add", "--watch=0", "--stop-timeout=60", box.script("app", script));
  const supervisor = await box.lineIn("supervisor");
  Deno.kill(Number(supervisor), "SIGKILL");
  await waitFor("its death", async () => !await isRunning(supervisor));
  return await box.lineIn("program");
}

test("after kill -9 of the supervisor, start waits for the old program to end", async () => {
  await using box = new Sandbox();
  const old = await killSupervisorOf(box);
  await box.supervised("start", "--watch=0", "app");
  await waitFor("a new program", async () => await box.lineIn("program") !== old);
  assert(!box.files().includes("overlap"));
});

test("after kill -9 of the supervisor, stop returns only once the program has ended", async () => {
  await using box = new Sandbox();
  const old = await killSupervisorOf(box);
  await box.supervised("stop", "app");
  assertEquals(await isRunning(old), false);
});

test("after kill -9 of the supervisor, status shows the program until it has ended", async () => {
  await using box = new Sandbox();
  const waits = "until [ -e go ]; do sleep 0.05; done";
  const old = await killSupervisorOf(box, SLOW_TO_STOP.replace("sleep 1.5", waits));
  const { stdout } = await box.supervised("status", "app");
  box.write("go", "");
  assertMatch(stdout, new RegExp(`^state +stopping\npid +${old}$`, "m"));
});

test("a restart whose new supervisor is killed starts another", async () => {
  await using box = new Sandbox();
  const body = SLOW_TO_STOP.replace("sleep 1.5", "until [ -e go ]; do sleep 0.05; done");
  await box.supervised("add", "--watch=0", "--stop-timeout=60", box.script("app", body));
  const old = await box.lineIn("program");
  const restart = box.spawnServiceman(["restart", "--user", "--manager=supervisor", "app"]);
  await waitFor("the request to stop", () => box.read(STATE.replace(/state$/, "stop")) === "");
  const { stdout } = await run(["ps", "-o", "pid=", "--ppid", `${restart.pid}`]);
  Deno.kill(Number(stdout), "SIGKILL");
  box.write("go", "");
  assertEquals((await restart.status).code, 0);
  await waitFor("a new program", async () => await box.lineIn("program") !== old);
}, NEEDS_LINUX);

test("a state that the disk refused is written later, so the next reload hands over", async () => {
  await using box = new Sandbox();
  const program = "Deno.serve(() => new Response(`${Deno.pid}`));";
  const { pid } = await addService(define(box, program), box.where);
  // A folder that is not empty stands in for the full disk: the draft can be neither made nor removed.
  box.write(`${STATE}.new/file`, "");
  Deno.kill(pid, "SIGKILL");
  const next = await waitFor("a new program", async () => Number(await ask(box)));
  await waitFor("no state", () => !box.files().includes(STATE));
  Deno.removeSync(box.path(`${STATE}.new`), { recursive: true });
  await waitFor("the state", () => JSON.parse(box.read(STATE)).pid === next);
  await reloadService("app", box.where);
  assertMatch(box.read(LOG), /handed over/);
});
