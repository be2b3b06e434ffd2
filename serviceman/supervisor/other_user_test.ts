// A supervisor that root runs for `nobody`, in a sandbox with a folder of that user's and a closed one.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { run, waitFor } from "../../tools/testing/process.ts";
import { modeOf, Sandbox } from "../../tools/testing/serviceman/sandbox.ts";
import { ask } from "../../tools/testing/serviceman/site.ts";
import { addService, reloadService, runService, ServiceError, stopService } from "../mod.ts";
import { actingUser, otherUser, readAsUser } from "../os/as_user.ts";
import { tailFile } from "./log_reader.ts";
import { LogWriter } from "./log_writer.ts";

/** Only root can act for another user, and only Linux is sure to have `nobody` and `daemon`. */
const NEEDS_ROOT = Deno.build.os !== "linux" || Deno.uid() !== 0;
const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_ROOT });

const who = { username: "nobody" };
const NOBODY = 65534;
const SECRET = "SECRET=root's\n";

function sandbox() {
  const box = new Sandbox();
  Deno.chmodSync(box.root, 0o755);
  Deno.mkdirSync(box.path("own"));
  Deno.chownSync(box.path("own"), NOBODY, NOBODY);
  Deno.mkdirSync(box.path("closed"), { mode: 0o700 });
  box.write("closed/secret", SECRET, 0o600);
  return box;
}

const link = (box, path, target) => Deno.symlinkSync(box.path(target), box.path(path));

/** Runs a shell line once as `nobody`, and gives its exit code and its log. */
async function runOnce(box, line, more) {
  const definition = {
    name: "app",
    command: ["/bin/sh", "-c"],
    rawArgs: [line],
    workdir: box.path("own"),
    logdir: box.path("logs"),
    restart: false,
    ...who,
    ...more,
  };
  const code = await runService(definition, { home: box.home });
  const log = Deno.readTextFileSync(`${definition.logdir}/app.log`);
  return { code, log: log.replace(/^\[.*\] serviceman: .*\n/gm, "") };
}

/** Answers each connection with "ok". Debian's Perl is one program that every user can reach. */
const server = (address) => [
  "/usr/bin/perl",
  "-MIO::Socket",
  "-e",
  `$SIG{PIPE} = "IGNORE"; $s = ${address}; while ($c = $s->accept) {
    while (<$c>) { last if /^\\r$/ } print $c "HTTP/1.0 200 OK\\r\\n\\r\\nok"; close $c }`,
];
const ON_SOCKET = server("IO::Socket::UNIX->new(Local => $ENV{SOCKET}, Listen => 9)");
const ON_PORT = server('IO::Socket::INET->new(LocalAddr => "127.0.0.1:$ENV{PORT}", Listen => 9)');

function site(box, socket, { command = ON_SOCKET, ...more } = {}) {
  const fixed = { name: "app", workdir: box.root, health: "/", standbyMs: 0, ...who };
  return {
    ...fixed,
    command: command.slice(0, 1),
    rawArgs: command.slice(1),
    socket: box.path(socket),
    ...more,
  };
}

test("a path is the user's to open wherever it can swap any step of the way", async () => {
  await using box = sandbox();
  for (
    const [folder, mode] of [["open", 0o777], ["tmp", 0o1777], ["group", 0o775], ["staff", 0o775]]
  ) {
    Deno.mkdirSync(box.path(folder));
    Deno.chmodSync(box.path(folder), mode);
  }
  Deno.chownSync(box.path("group"), 0, NOBODY);
  for (const file of ["own/roots/file", "open/file", "tmp/roots", "group/file", "staff/file"]) {
    box.write(file, "");
  }
  link(box, "to-own", "own");
  link(box, "to-closed", "closed");
  Deno.symlinkSync("../to-own/file", box.path("closed/relative"));
  Deno.linkSync(box.write("closed/linked", ""), box.path("tmp/hard"));
  const users = ["own/new", "own/roots/file", "open/file", "tmp/new", "tmp/hard", "group/file"]
    .concat("to-own/file", "closed/relative");
  const roots = ["own", "closed/secret", "to-closed/secret", "tmp/roots", "staff/file", "new/file"];
  assertEquals([...users, ...roots].filter((path) => actingUser(who, box.path(path))), users);
});

test("a file in the user's folder is read with that user's rights", async () => {
  await using box = sandbox();
  box.write("public", "A=1\n");
  link(box, "own/public", "public");
  link(box, "own/secret", "closed/secret");
  await run(["mkfifo", box.path("own/fifo")]);
  const read = (path) => readAsUser(who, box.path(path), 100);
  assertEquals(new TextDecoder().decode(read("own/public")), "A=1\n");
  assertThrows(() => read("own/secret"), ServiceError, "as nobody: permission denied");
  assertThrows(() => read("own/fifo"), ServiceError, "no plain file");
  assertThrows(() => read("own/missing"), ServiceError, "no such file");
});

test("neither reload nor logs follows the user's link to a closed file", async () => {
  await using box = sandbox();
  const more = { envFiles: [box.write("own/vars", "A=1\n")], logdir: box.path("own") };
  await addService(site(box, "s", more), box.where);
  Deno.removeSync(box.path("own/vars"));
  link(box, "own/vars", "closed/secret");
  await assertRejects(() => reloadService("app", box.where), ServiceError, "as nobody");
  await stopService("app", box.where);
  Deno.removeSync(box.path("own/app.log"));
  link(box, "own/app.log", "closed/secret");
  const { code, stdout } = await box.supervised("logs", "app");
  assertEquals([code, stdout], [1, ""]);
});

test("the service's variables reach no process that is still root", async () => {
  await using box = sandbox();
  const env = { LD_DEBUG: "libs", LD_DEBUG_OUTPUT: box.path("closed/debug") };
  await runOnce(box, "exit 1", { env, onFailure: "true" });
  assertEquals(box.files("closed"), ["secret"]);
});

test("variables that no shell can name arrive too", async () => {
  await using box = sandbox();
  const env = { "db.url": "it's ${HOME}", "a 'b\\": "$x\n", UID: "7", OPTIND: "x" };
  const { log } = await runOnce(box, "", {
    command: ["/usr/bin/env"],
    rawArgs: ["-0"],
    env,
    cleanEnv: true,
  });
  const seen = Object.fromEntries(log.split("\0").map((pair) => pair.split("=")));
  for (const [name, value] of Object.entries(env)) assertEquals(seen[name], value);
  assert(!("SERVICEMAN_0" in seen));
});

test("the working folder is entered as the user", async () => {
  await using box = sandbox();
  box.write("closed/below/file", "leaked\n");
  link(box, "own/work", "closed/below");
  const { code, log } = await runOnce(box, "cat file", { workdir: box.path("own/work") });
  assertEquals([code, log.includes("leaked")], [127, false]);
});

test("the user can write to /dev/stdout and /dev/stderr", async () => {
  await using box = sandbox();
  const { log } = await runOnce(box, "echo a >/dev/stdout; echo b >/dev/stderr");
  assertEquals(log, "a\nb\n");
});

test("a log that is a link to a closed file, a FIFO or root's is set aside", async () => {
  const plants = [
    (box) => link(box, "own/app.log", "closed/secret"),
    (box) => run(["mkfifo", box.path("own/app.log")]),
    (box) => box.write("own/app.log", "of release 0.2\n", 0o640),
  ];
  for (const plant of plants) {
    await using box = sandbox();
    await plant(box);
    const { log } = await runOnce(box, "echo hello", { logdir: box.path("own") });
    assertEquals([log, box.read("closed/secret")], ["hello\n", SECRET]);
  }
});

test("a log that is swapped while the service runs is not followed", async () => {
  await using box = sandbox();
  const line = `ln -sf ${box.path("closed/secret")} app.log
    for each in $(seq 200); do [ -h app.log ] && echo && sleep 0.1; done; echo hello`;
  const { log } = await runOnce(box, line, { logdir: box.path("own") });
  assertEquals([log.trim(), box.read("closed/secret")], ["hello", SECRET]);
});

test("a log in the user's folder is rotated, and read back, as that user", async () => {
  await using box = sandbox();
  const path = box.path("own/logs/a.log");
  const log = new LogWriter(path, 100, otherUser(who));
  const lines = Array.from({ length: 60 }, (_, index) => `line ${index}\n`);
  for (const line of lines) log.write(new TextEncoder().encode(line));
  await log.flush();
  assertEquals(box.files("own/logs"), ["a.log", "a.log.1", "a.log.2", "a.log.3"]);
  assertEquals([Deno.statSync(path).uid, modeOf(path)], [NOBODY, 0o640]);
  const tail = () => new Response(ReadableStream.from(tailFile(path, { lines: 30, who }))).text();
  assertEquals(await tail(), lines.slice(-30).join(""));

  Deno.chmodSync(box.path("closed"), 0o755);
  Deno.removeSync(path);
  link(box, "own/logs/a.log", "closed/secret");
  await assertRejects(tail, ServiceError, "as nobody");
});

test("a socket's parent that is swapped for a link gives away nothing of root's", async () => {
  await using box = sandbox();
  box.write("roots/s.d/0123abcd", "");
  link(box, "own/run", "roots");
  await assertRejects(
    () => addService(site(box, "own/run/s"), box.where),
    ServiceError,
    "as nobody",
  );
  assertEquals([Deno.statSync(box.path("roots/s.d")).uid, box.files("roots")], [0, [
    "s.d/0123abcd",
  ]]);
});

test("a parent that is swapped while the service runs loses no file at the stop", async () => {
  await using box = sandbox();
  await addService(site(box, "own/run/s"), box.where);
  box.write("roots/s.d/0123abcd", "");
  Deno.renameSync(box.path("own/run"), box.path("own/away"));
  link(box, "own/run", "roots");
  await stopService("app", box.where);
  assertEquals(box.files("roots"), ["s.d/0123abcd"]);
});

test("a socket, or a relay, serves and reloads in the user's folder and in root's", async () => {
  const relayed = { command: ON_PORT, portEnv: "PORT" };
  const cases = [["own", {}], ["own", relayed], ["run", {}], ["run", relayed]];
  for (const [folder, more] of cases) {
    await using box = sandbox();
    await addService(site(box, `${folder}/s`, { ...more, socketGroup: "daemon" }), box.where);
    await reloadService("app", box.where);
    const connect = `exit !IO::Socket::UNIX->new("${box.path(folder)}/s")`;
    const connects = async (uid, gid) =>
      (await new Deno.Command("perl", { args: ["-MIO::Socket", "-e", connect], uid, gid }).output())
        .success;
    link(box, "s", `${folder}/s`);
    assertEquals(await waitFor("an answer", () => ask(box)), "ok");
    assertEquals(
      [await connects(NOBODY, NOBODY), await connects(1, 1), await connects(2, 2)],
      [true, true, false],
    );
  }
});
