import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import { freePort, waitFor } from "../../tools/testing/process.ts";
import { NEEDS_POSIX, Sandbox } from "../../tools/testing/serviceman/sandbox.ts";
import { listText, statusText } from "../cli/table.ts";
import {
  addService,
  getServiceStatus,
  planService,
  reloadService,
  restartService,
  runService,
  ServiceError,
  startService,
  stopService,
} from "../mod.ts";
import { checkHealth } from "./health.ts";
import { listGroup, psMembers } from "./process_table.ts";
import { loadSchedule } from "./schedule.ts";

const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_POSIX });

const LOG = "h/.local/share/app/var/log/app.log";
const ALERT = 'echo "$SERVICEMAN_NAME $SERVICEMAN_FAILURE: $SERVICEMAN_MESSAGE" >>alerts';

const define = (box, command, more) => ({
  name: "app",
  command,
  workdir: box.root,
  onFailure: ALERT,
  ...more,
});
const statusWhen = (box, what, isIt) =>
  waitFor(what, async () => {
    const status = await getServiceStatus("app", box.where);
    return isIt(status) && status;
  });

async function failsItsHealthCheck() {
  await using box = new Sandbox();
  const port = freePort();
  const app = box.write(
    "app.js",
    `Deno.serve({ hostname: "127.0.0.1", port: ${port} }, async () =>
      new Response("", { status: await Deno.stat("sick").then(() => 500, () => 200) }));`,
  );
  const health = `http://127.0.0.1:${port}/up`;
  const { pid } = await addService(
    define(box, [Deno.execPath(), "run", "-A", app], { health }),
    box.where,
  );
  box.write("sick", "");
  const sick = await statusWhen(box, "bad health", ({ state }) => state === "unhealthy");
  assertStringIncludes(statusText(sick), `${health} (the health check answered 500)`);
  const next = await statusWhen(box, "a restart", (status) => status.pid && status.pid !== pid);
  assertEquals(next.state, "starting");
  assertMatch(await box.lineIn("alerts"), /^app health: app failed 3 checks in a row: .* 500$/);
  const restart = () => restartService("app", { ...box.where, watchMs: 300 });
  await assertRejects(restart, ServiceError, "app was not healthy within 0.3 s");
  Deno.removeSync(box.path("sick"));
  assertEquals((await startService("app", box.where)).state, "running");
}

async function crashesOverAndOver() {
  await using box = new Sandbox();
  await addService(define(box, [box.script("app", "sleep 1; exit 3")]), {
    ...box.where,
    watchMs: 0,
  });
  const status = await statusWhen(box, "a third run", ({ pid, restarts }) => pid && restarts >= 2);
  assertEquals([status.state, status.crashLoop, status.lastExit.code], ["restarting", true, 3]);
  assertMatch(statusText(status), /^state +crash-loop$[^]*^last exit +exit code 3, at /m);
  await waitFor("a third exit", () => box.read(LOG).includes("restarts in 4 s"));
  assertEquals(box.read("alerts"), "app crash-loop: app exited with 3, again\n");
}

async function runsOnSchedule() {
  await using box = new Sandbox();
  const job = box.script("app", 'mkdir busy || echo >overlap; sleep 1.2; rmdir busy; exit "$CODE"');
  const envFiles = [box.write("vars", "CODE=4\n")];
  await addService(define(box, [job], { schedule: "* * * * * *", envFiles }), box.where);
  await waitFor("two runs", () => box.read(LOG).match(/exited with 4/g).length >= 2);
  const failed = await statusWhen(box, "a pause", ({ state }) => state === "scheduled");
  assertMatch(listText([failed], false), /^app +job-failed/m);
  assertMatch(statusText(failed), /^last run +exit code 4.*\nnext run +\d{4}-/m);
  assertEquals(
    box.read("alerts"),
    "app job: app skips a run, since the last one is still going\napp job: app exited with 4\n",
  );

  box.write("vars", "CODE=0\n");
  await reloadService("app", box.where);
  await statusWhen(box, "a good run", ({ lastExit }) => lastExit.code === 0);
  assertStringIncludes(box.read(LOG), "skips a run, since the last one is still going");
  assert(!box.files().includes("overlap"));
  await stopService("app", box.where);
  assertEquals((await startService("app", box.where)).lastExit.code, 0);
}

async function outgrowsItsMemory() {
  await using box = new Sandbox();
  const hog = "globalThis.held = new Uint8Array(80e6).fill(1); setInterval(() => {}, 1000)";
  // The memory is that of a child of the program.
  const command = [box.script("app", `"${Deno.execPath()}" eval '${hog}'; :`)];
  const definition = define(box, command, { memoryBytes: 64 * 2 ** 20, restart: false });
  assertEquals(await runService(definition, { home: box.home }), 143);
  assertMatch(
    box.read("alerts"),
    /^app job: app used [\d.]+ MiB of memory, over its limit of 64 MiB\n$/,
  );
}

async function losesItsSocket() {
  await using box = new Sandbox();
  const socket = box.path("s");
  const command = [Deno.execPath(), "eval", "Deno.serve(() => new Response())"];
  const { pid } = await addService(define(box, command, { socket }), box.where);
  const isBack = () =>
    waitFor(
      "the socket",
      async () =>
        !await checkHealth(
          { health: "/" },
          () => Deno.connect({ transport: "unix", path: socket }),
        ),
    );
  Deno.removeSync(socket);
  await isBack();
  assertEquals((await getServiceStatus("app", box.where)).pid, pid);
  Deno.removeSync(`${socket}.d`, { recursive: true });
  await isBack();
  assertMatch(await box.lineIn("alerts"), /^app health: .* does not listen on the path/);
}

// These mostly wait, so they do it together.
test("bad health, a crash loop, a failed job and too much memory are each shown, and reported once", async () => {
  const cases = [
    failsItsHealthCheck,
    losesItsSocket,
    crashesOverAndOver,
    runsOnSchedule,
    outgrowsItsMemory,
  ];
  const results = await Promise.allSettled(cases.map((run) => run()));
  for (const result of results) if (result.status === "rejected") throw result.reason;
});

Deno.test("another process that answers on the port does not make a program healthy", async () => {
  await using box = new Sandbox();
  await using other = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response(),
  );
  const health = `http://127.0.0.1:${other.addr.port}/`;
  const definition = define(box, box.program("app", "setTimeout(() => Deno.exit(98), 500);"), {
    health,
  });
  await assertRejects(() => addService(definition, box.where), ServiceError, "exit code 98");
});

Deno.test("a health check passes only on 2xx, and says what else it met", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const url = `http://127.0.0.1:${listener.addr.port}/`;
  for (
    const [answer, problem] of [
      ["HTTP/1.0 204 No Content\r\n\r\n", undefined],
      ["HTTP/1.1 103 Early Hints\r\n\r\nHTTP/1.1 200 OK\r\n\r\n", undefined],
      ["HTTP/1.1 302 Found\r\n\r\nHTTP/1.1 200 OK", "the health check answered 302"],
      ["SSH-2.0\r\n", "its answer to the health check was not HTTP"],
    ]
  ) {
    const checking = checkHealth({ health: url });
    {
      using connection = await listener.accept();
      await connection.read(new Uint8Array(1024));
      await connection.write(new TextEncoder().encode(answer));
    }
    assertEquals(await checking, problem);
  }
  assertMatch(await checkHealth({ health: `http://127.0.0.1:${freePort()}/` }), /^nothing listens/);
});

Deno.test("a schedule follows the service's time zone, and a bad one is refused by name", async () => {
  const next = await loadSchedule("30 3 * * *", "Asia/Tokyo");
  assertEquals(
    new Date(next(Date.parse("2030-01-01T00:00Z"))).toISOString(),
    "2030-01-01T18:30:00.000Z",
  );
  for (
    const [schedule, problem, env] of [
      ["61 * * * *", 'schedule "61 * * * *" is not a cron pattern'],
      ["2030-01-01T00:00:00", "is not a cron pattern"],
      ["0 0 31 2 *", "never comes"],
      ["@daily", "cannot follow the service's TZ", { TZ: "Mars/Olympus" }],
    ]
  ) {
    const plan = () => planService({ command: [Deno.execPath()], schedule, env });
    await assertRejects(plan, ServiceError, problem);
  }
});

test("ps, which macOS goes by, lists the same group as this system's own way", async () => {
  await using child = new Deno.Command("sleep", { args: ["600"], detached: true }).spawn();
  for (const list of [listGroup, psMembers]) {
    const [{ memoryBytes, ...member }, ...others] = await list(child.pid);
    assertEquals([member.pid, member.parentPid, member.argv[1], others], [
      child.pid,
      Deno.pid,
      "600",
      [],
    ]);
    assert(memoryBytes < 20e6);
  }
});
