import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { ROOT } from "../tools/project.ts";
import { waitFor } from "../tools/testing/process.ts";
import { isRunning, NEEDS_POSIX, Sandbox } from "../tools/testing/serviceman/sandbox.ts";
import { ask, define, ON_PORT } from "../tools/testing/serviceman/site.ts";
import { ServiceError } from "./error.ts";
import { tryService } from "./try.ts";

const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_POSIX });

const TELLS_PID = "Deno.serve(() => new Response(`${Deno.pid}`));";

test("a trial answers on its socket until it is disposed of, and leaves nothing", async () => {
  await using box = new Sandbox();
  let pid;
  {
    const program = `console.error("hello"); ${TELLS_PID}`;
    await using trial = await tryService(define(box, program), { home: box.home });
    pid = await ask(box);
    assertStringIncludes(trial.log(), "hello\n");
  }
  assertEquals([await isRunning(pid), box.files()], [false, ["app.js"]]);
});

test("a trial has the service's port and clean environment", async () => {
  await using box = new Sandbox();
  const program =
    `Deno.serve(${ON_PORT}, () => new Response(Object.keys(Deno.env.toObject()).join()));`;
  const definition = define(box, program, { portEnv: "PORT", cleanEnv: true, env: { A: "1" } });
  await using _trial = await tryService(definition, { home: box.home });
  const given = /^(HOME|USER|LOGNAME|PATH|PWD|SHLVL|_|__CF_\w+|NODE_\w+|DENO_\w+)$/;
  const names = (await ask(box)).split(",").filter((name) => !given.test(name));
  assertEquals(names.sort(), ["A", "PORT", "SERVICEMAN_NAME"]);
});

test("a trial that never becomes healthy throws, with the log", async () => {
  await using box = new Sandbox();
  const trial = () =>
    tryService(define(box, 'throw new Error("no database");'), { home: box.home });
  const { log } = await assertRejects(trial, ServiceError, "app exited with 1");
  assertStringIncludes(log, "no database");
  assertEquals(box.files(), ["app.js"]);
});

test("a trial does not outlive a caller that is killed", async () => {
  await using box = new Sandbox();
  const code = `import { tryService } from "${import.meta.resolve("./try.ts")}";
    await tryService(${JSON.stringify(define(box, TELLS_PID))});`;
  const options = { args: ["eval", code], cwd: ROOT, env: box.env };
  await using caller = new Deno.Command(Deno.execPath(), options).spawn();
  const pid = await waitFor("an answer", () => ask(box));
  caller.kill("SIGKILL");
  await waitFor("the program's end", async () => !await isRunning(pid));
});
