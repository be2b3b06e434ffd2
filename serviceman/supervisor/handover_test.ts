import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { programCommand, ROOT } from "../../tools/project.ts";
import { waitFor } from "../../tools/testing/process.ts";
import { isRunning, NEEDS_POSIX, Sandbox } from "../../tools/testing/serviceman/sandbox.ts";
import { ask, define, ON_PORT } from "../../tools/testing/serviceman/site.ts";
import { addService, reloadService, ServiceError } from "../mod.ts";
import { handOver } from "./handover.ts";
import { Instance } from "./instance.ts";

const test = (name, fn, ignore = NEEDS_POSIX) => Deno.test({ name, fn, ignore });
/** Only Linux tells how many connections a socket has. */
const CANNOT_COUNT = Deno.build.os !== "linux";

const LOG = "h/.local/share/app/var/log/app.log";
const FOR_EVER_MS = 600_000;
const instanceIn = (box) => new Instance(box.path("h/.local/opt/serviceman/run"), "app");
const handedOver = (box) => waitFor("the handover", () => box.read(LOG).includes("handed over"));

/** Dies at once on SIGTERM. It answers /slow only once there is a file `go`. */
const plain = (release, options = "{}") =>
  `Deno.serve(${options}, async ({ url }) => {
    if (url.endsWith("/slow")) {
      Deno.writeTextFileSync("began", "\\n");
      while (!await Deno.stat("go").catch(() => {})) await new Promise((go) => setTimeout(go, 20));
    }
    return new Response("${release}");
  });`;

async function finishesSlowRequest(options, more) {
  await using box = new Sandbox();
  const definition = define(box, plain("one", options), { stopTimeoutMs: FOR_EVER_MS, ...more });
  const { pid } = await addService(definition, box.where);
  const slow = ask(box, "/slow").catch(String);
  await box.lineIn("began");
  box.write("app.js", plain("two", options));
  const reloading = reloadService("app", box.where);
  await handedOver(box);
  assertEquals([await ask(box), await isRunning(pid)], ["two", true]);
  box.write("go", "");
  assertEquals(await slow, "one");
  await reloading;
  assertEquals(await isRunning(pid), false);
}

test(
  "a program that does not drain gets SIGTERM only once its connections are gone",
  () => finishesSlowRequest("{}"),
  CANNOT_COUNT,
);

test("so does a program that takes only a port", () =>
  finishesSlowRequest(ON_PORT, { portEnv: "PORT" }));

/** Reloads while a connection to the old process stays open, and gives the log. */
async function reloadWithOpenConnection(box, definition) {
  await addService(definition, box.where);
  using _idle = await Deno.connect({ transport: "unix", path: box.path("s") });
  await reloadService("app", box.where);
  return box.read(LOG);
}

test("the wait for connections ends at the stop timeout", async () => {
  await using box = new Sandbox();
  const log = await reloadWithOpenConnection(
    box,
    define(box, plain("one"), { stopTimeoutMs: 300 }),
  );
  assertMatch(log, /still had connections after 0.3 s/);
}, CANNOT_COUNT);

test("a program that is said to drain is not waited for", async () => {
  await using box = new Sandbox();
  const log = await reloadWithOpenConnection(box, define(box, plain("one"), { drains: true }));
  assert(!log.includes("still had connections"));
});

test("serve() says by itself that it drains", async () => {
  await using box = new Sandbox();
  const program = `import { serve } from "${import.meta.resolve("../../middleware/serve.ts")}";
    await serve(() => new Response(), { stopTimeoutMs: 300 });`;
  const command = [
    Deno.execPath(),
    "run",
    "-A",
    "--config",
    `${ROOT}/deno.json`,
    box.path("app.js"),
  ];
  const log = await reloadWithOpenConnection(box, define(box, program, { command }));
  assert(!log.includes("still had connections"));
});

test("behind the relay, a kept-alive client is moved on to the new process", async () => {
  await using box = new Sandbox();
  const more = { portEnv: "PORT", stopTimeoutMs: FOR_EVER_MS };
  await addService(define(box, plain("one", ON_PORT), more), box.where);
  using client = Deno.createHttpClient({ proxy: { transport: "unix", path: box.path("s") } });
  const post = async () => (await fetch("http://localhost/", { client, method: "POST" })).text();
  assertEquals(await post(), "one");
  box.write("app.js", plain("two", ON_PORT));
  const reloading = reloadService("app", box.where);
  await handedOver(box);
  assertEquals([await post(), await post()], ["one", "two"]);
  await reloading;
});

test("the old process stands by, and takes over again from a new one that dies", async () => {
  await using box = new Sandbox();
  const { pid } = await addService(
    define(box, plain("one"), { standbyMs: FOR_EVER_MS }),
    box.where,
  );
  box.write("app.js", "Deno.serve(() => new Response(`${Deno.pid}`));");
  const failing = assertRejects(() => reloadService("app", box.where), ServiceError);
  const next = await waitFor("the switch", async () => Number(await ask(box)));
  await new Promise((go) => setTimeout(go, 500));
  Deno.kill(next, "SIGKILL");
  const { message, served } = await failing;
  assertEquals(message, "the new process was ended by SIGKILL; the old one serves again");
  assertEquals([served, await ask(box), await isRunning(pid)], [true, "one", true]);
});

test("a failed reload is kept, with its time and cause, until one succeeds", async () => {
  await using box = new Sandbox();
  await addService(define(box, plain("one")), box.where);
  box.write("app.js", "Deno.exit(3);");
  const began = Date.now();
  const { served } = await assertRejects(() => reloadService("app", box.where), ServiceError);
  const { at, reason } = instanceIn(box).failedReload;
  assertEquals([served, at >= began], [false, true]);
  assertMatch(reason, /^the new process exited with 3/);
  box.write("app.js", plain("two"));
  await reloadService("app", box.where);
  assertEquals(instanceIn(box).failedReload, undefined);
});

test("add hands over to another folder, command and environment", async () => {
  await using box = new Sandbox();
  await addService(define(box, plain("one")), box.where);
  const program = 'Deno.serve(() => new Response(Deno.cwd() + Deno.env.get("WORD")));';
  const command = [Deno.execPath(), "run", "-A", box.write("2/main.js", program)];
  const more = { command, workdir: box.path("2"), env: { WORD: "!" } };
  await addService(define(box, plain("one"), more), box.where);
  assertEquals(await ask(box), `${Deno.realPathSync(box.path("2"))}!`);
  await handedOver(box);
});

test("a program that wants a header is told so, and is healthy with it", async () => {
  await using box = new Sandbox();
  const picky = `Deno.serve(({ headers }) => new Response("", {
    status: headers.get("host") !== "shop.example" ? 400 : headers.has("x-tls") ? 200 : 301 }));`;
  const healthHeaders = { host: "shop.example", "X-TLS": "on" };
  await addService(define(box, picky, { healthHeaders }), box.where);
  const adding = () => addService(define(box, picky), { ...box.where, watchMs: 1500 });
  // On a busy machine, the program may not even listen by then.
  const message = await waitFor("an answer in time", async () => {
    const { message } = await assertRejects(adding, ServiceError);
    return message.includes("answered") && message;
  });
  assertMatch(message, /answered 400; the old one serves on; .* give that with healthHeaders$/);
});

test("a reload that a request asks for is answered, and so is that request", async () => {
  await using box = new Sandbox();
  const [program, ...args] = [...programCommand("serviceman"), "reload", "--user", "app"];
  const hook = `Deno.serve(async ({ url }) => {
    if (url.endsWith("/up")) return new Response();
    const options = ${JSON.stringify({ args: [...args, "--manager=supervisor"], env: box.env })};
    return new Response("exit " + (await new Deno.Command(${
    JSON.stringify(program)
  }, options).output()).code);
  });`;
  await addService(define(box, hook), box.where);
  assertEquals(await ask(box, "/deploy"), "exit 0");
}, CANNOT_COUNT);

/** Hands over between two stand-ins, and gives what was done. */
async function stepsOfHandover(next, onLink = () => {}) {
  const steps = [];
  Object.assign(next, { name: "new", setup: { standbyMs: 0 }, end() {}, retire() {} });
  await handOver({
    next,
    current: () => ({ name: "old", isReady: true }),
    link: ({ name }) => (steps.push(`link ${name}`), onLink()),
    objection: () => undefined,
    save: () => steps.push("save"),
  }).catch(() => steps.push("throw"));
  return steps;
}

Deno.test("the socket never leads to a process that failed before it was healthy", async () => {
  assertEquals(await stepsOfHandover({ problem: "exited with 1" }), ["link old", "throw"]);
});

Deno.test("nothing is saved for a process that failed after the switch", async () => {
  const next = { isReady: true };
  const steps = await stepsOfHandover(next, () => next.problem = "exited with 1");
  assertEquals(steps, ["link new", "link old", "throw"]);
});
