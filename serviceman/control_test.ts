import { assertEquals, assertMatch, assertRejects, assertStringIncludes } from "@std/assert";
import { singleQuote } from "../internal/shell_quote.ts";
import { programCommand } from "../tools/project.ts";
import { run, waitFor } from "../tools/testing/process.ts";
import { IDLE, modeOf, NEEDS_POSIX, Sandbox } from "../tools/testing/serviceman/sandbox.ts";
import { addService, getServiceStatus, readServiceLog, ServiceError, stopService } from "./mod.ts";

const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_POSIX });

const LOG = "h/.local/share/app/var/log/app.log";

Deno.test("a restored service whose script is broken too is said to be down, and why", async () => {
  await using box = new Sandbox();
  const definition = { command: box.program("app", `console.log("up"); ${IDLE}`) };
  await addService(definition, { ...box.where, watchMs: 0 });
  await waitFor("its start", () => box.read(LOG).includes("up\n"));
  box.program("app", 'console.error("SyntaxError: oops"); Deno.exit(2);');
  const { message } = await assertRejects(
    () => addService(definition, { ...box.where, watchMs: 30_000 }),
    ServiceError,
  );
  assertMatch(message, /restored, but that service is down too: .*exit code 2.*SyntaxError: oops/);
});

test("a service that restarts, reloads or adds itself comes back", async () => {
  await using box = new Sandbox();
  const serviceman = programCommand("serviceman").map(singleQuote).join(" ");
  const where = "--user --manager=supervisor";
  box.script(
    "app",
    `echo "run $WORD$OLD" >>runs
    case $(($(wc -l <runs))) in
      1) ${serviceman} restart ${where} app ;;
      2) ${serviceman} reload ${where} app ;;
      3) ${serviceman} add ${where} --env WORD=new ./app ;;
    esac
    exec sleep 600`,
  );
  await box.supervised("add", "--watch=0", "--env=OLD=old", "./app");
  await waitFor("the fourth run", () => box.read("runs") === "run old\n".repeat(3) + "run new\n");
  assertEquals((await getServiceStatus("app", box.where)).state, "running");
  assertEquals(box.read(LOG).includes("SIGKILL"), false);
});

test("a service keeps the variables that it was added with, whoever starts it", async () => {
  await using box = new Sandbox();
  box.script("app", "env | sort >next; mv next env; exec sleep 600");
  box.write("vars", "OLD=1\n");
  const seen = [];
  let said = "";
  async function look(verb, ...args) {
    const { stdout, stderr } = await box.supervised(verb, "--watch=0", ...args);
    said += stdout + stderr;
    seen.push(await box.lineIn("env"));
    Deno.removeSync(box.path("env"));
  }
  Object.assign(box.env, { DATABASE_URL: "s3cret", OLD: "1" });
  said += (await box.supervised("add", "--dryrun", "./app")).stdout;
  await look("add", "--env-file=vars", "./app");
  Object.assign(box.env, { DATABASE_URL: "scratch", OTHER: "1" });
  await look("restart", "app");
  await stopService("app", box.where);
  await look("start", "app");
  assertEquals(new Set(seen).size, 1);

  box.write("vars", "NEW=1\n");
  await look("reload", "app");
  assertEquals(seen.at(-1).match(/^(DATABASE_URL|NEW|OLD|OTHER)=.*/gm), [
    "DATABASE_URL=s3cret",
    "NEW=1",
  ]);
  assertMatch(said, /had before: OLD$/m);
  assertEquals(said.match(/s3cret|DATABASE_URL/), null);
  const holders = box.files().filter((file) => box.read(file).includes("s3cret"));
  assertEquals(new Set(holders.map((file) => modeOf(box.path(file)))), new Set([0o600]));
});

test("the program under deno task gets one SIGTERM, and time to finish", async () => {
  await using box = new Sandbox();
  box.write("deno.json", '{"tasks": {"start": "deno run -A app.js"}}');
  box.write(
    "app.js",
    `Deno.addSignalListener("SIGTERM", () => {
      console.log("asked");
      setTimeout(() => Deno.exit(console.log("finished") ?? 0), 300);
    });
    setInterval(() => {}, 1000);
    console.log("ready");`,
  );
  const direct = [Deno.execPath(), "task", "start"];
  for (const command of [direct, [box.script("wrapper", `"${Deno.execPath()}" task start; :`)]]) {
    await addService({ name: "app", command, workdir: box.root }, { ...box.where, watchMs: 0 });
    await waitFor("it to be ready", () => box.read(LOG).includes("ready"));
    await stopService("app", box.where);
    assertMatch(box.read(LOG), /ready\nasked\nfinished\n.*app was stopped\n$/);
    box.write(LOG, "");
  }
});

Deno.test("the last lines of a log reach into its rotated files", async () => {
  await using box = new Sandbox();
  for (const [suffix, text] of [[".2", "1\n2\n"], [".1", "3\n4\n"], ["", "5\n"]]) {
    box.write(LOG + suffix, text);
  }
  const last = async (lines) =>
    await new Response(await readServiceLog("app", { ...box.where, lines })).text();
  assertEquals([await last(1), await last(4), await last(9)], [
    "5\n",
    "2\n3\n4\n5\n",
    "1\n2\n3\n4\n5\n",
  ]);
});

Deno.test("a run in the foreground shows the program's output, and logs it", async () => {
  await using box = new Sandbox();
  const [exec, ...argv] = box.program("app", 'console.log("out"); console.error("err");');
  box.write("c.json", JSON.stringify({ exec, argv, restart: false }));
  const { stdout, stderr } = await box.serviceman("run", "--config=c.json");
  assertEquals(stdout, "out\n");
  assertMatch(stderr, /^err$/m);
  assertStringIncludes(box.read(LOG), "out\n");
});

test("a health check that Deno does not allow ends the run, with the flag to add", async () => {
  await using box = new Sandbox();
  const allowed = [
    "--allow-read",
    "--allow-write",
    "--allow-env",
    "--allow-run",
    "--allow-sys=uid",
  ];
  const program = programCommand("serviceman").flatMap((word) => word === "-A" ? allowed : word);
  const args = ["run", "--socket=s", "--health=/", "sleep", "600"];
  const { code, stderr } = await run([...program, ...args], { cwd: box.root, env: box.env });
  assertEquals(code, 1);
  assertMatch(stderr, /\nserviceman: Requires net access .* --allow-net flag\n$/);
});
