// Really adds, kills, reads and removes a service on the machine that runs this. The workflow does
// so on macOS and Windows, and `test:windows` under Wine. Each check prints a line.
import assert from "node:assert/strict";
import { join } from "@std/path";
import { parseCommand } from "../../internal/cli/flags.ts";
import { runProgram } from "../../internal/cli/program.ts";
import type { ServiceStatus } from "../../serviceman/mod.ts";
import { programCommand } from "../project.ts";
import { freePort, run, runOk, tempFolder, waitFor } from "../testing/process.ts";
import { isRunning } from "../testing/serviceman/sandbox.ts";
import { checkNetStop, checkStartupApproved, IS_WINE } from "./windows_checks.ts";

const COMMAND = {
  name: "real_service",
  usage: "[--user | --system] [--manager NAME]",
  about: "Installs a service on this machine, puts it through its life, and removes it.",
  flags: {
    user: { help: "a service of this user" },
    system: { help: "a service of the machine" },
    manager: { value: "NAME", help: "default: the one that runs this machine" },
    serviceman: { value: "FILE", help: "an installed command; default: this checkout" },
  },
  examples: ["sudo deno run -A tools/real_service/main.ts --system"],
} as const;

const PATIENCE_MS = 180_000;
const ARGS = ["two words", 'a "quote"', "back\\slash\\", "100% $HOME", "naïve"];
const GREETING = "it's <a> & b";

/** Says who it is and what it was given. Its helper is what a careless stop would leave behind. */
const SERVER = `
const helper = new Deno.Command(Deno.execPath(), {
  args: ["eval", "setInterval(() => {}, 1000)"],
  stdin: "null",
  stdout: "null",
  stderr: "null",
  // Otherwise Deno itself would end it.
  detached: Deno.build.os === "windows",
}).spawn();
const { pid, ppid, args, env } = Deno;
console.log("started as", pid);
Deno.serve({ hostname: "127.0.0.1", port: Number(env.get("PORT")) }, () =>
  Response.json({ pid, ppid, helperPid: helper.pid, args, greeting: env.get("GREETING") }));
`;

interface Answer {
  pid: number;
  ppid: number;
  helperPid: number;
  args: string[];
  greeting: string;
}

async function allEnd({ pid, helperPid }: Answer): Promise<void> {
  for (const each of [pid, helperPid]) {
    await waitFor(`process ${each} to end`, async () => !await isRunning(each), PATIENCE_MS);
  }
}

async function checkService(program: string[], where: string[], folder: string): Promise<void> {
  const name = `check-${crypto.randomUUID().slice(0, 4)}`;
  const port = freePort();
  const url = `http://127.0.0.1:${port}/`;
  const script = join(folder, "server.js");
  Deno.writeTextFileSync(script, SERVER);

  const serviceman = (verb: string, ...args: string[]): Promise<string> =>
    runOk([...program, verb, ...where, ...args], { cwd: folder });
  const add = (...flags: string[]): Promise<string> =>
    serviceman(
      "add",
      ...[`--name=${name}`, `--logdir=${folder}`, `--env=PORT=${port}`, ...flags],
      ...[`--env=GREETING=${GREETING}`, Deno.execPath(), "run", "-A", script, "--", ...ARGS],
    );
  const status = async (): Promise<ServiceStatus> =>
    JSON.parse(await serviceman("status", "--json", name));
  const answerFromOther = (old?: Answer): Promise<Answer> =>
    waitFor("the service to answer", async () => {
      const answer: Answer = await (await fetch(url)).json();
      return answer.pid === old?.pid ? undefined : answer;
    }, PATIENCE_MS);

  try {
    await add();
    const first = await answerFromOther();
    const { state, pid, manager, scope } = await status();
    assert.deepEqual([state, pid, first.args, first.greeting], [
      "running",
      first.pid,
      ARGS,
      GREETING,
    ]);
    assert(await isRunning(first.pid) && await isRunning(first.helperPid));
    console.log(`ok  ${name} is added to ${manager} as a ${scope} service, and gets its arguments`);

    // OpenRC leaves the children of a program that crashes.
    if (manager === "openrc") Deno.kill(first.helperPid, "SIGKILL");
    Deno.kill(first.pid, "SIGKILL");
    const second = await answerFromOther(first);
    await allEnd(first);
    assert.equal((await status()).restarts, 1);
    console.log("ok  it returns after a kill");

    const log = await serviceman("logs", name);
    for (const { pid } of [first, second]) assert.match(log, new RegExp(`started as .*${pid}`));
    console.log("ok  its log holds both starts");

    await serviceman("restart", name);
    const third = await answerFromOther(second);
    await serviceman("stop", name);
    await Promise.all([second, third].map(allEnd));
    assert.equal((await status()).state, "stopped");
    console.log("ok  it restarts and stops, and leaves no process");

    await add(`--health=${url}`, `--watch=${PATIENCE_MS / 1000}`);
    const supervised = await answerFromOther(third);
    Deno.kill(supervised.ppid, "SIGKILL");
    await allEnd(supervised);
    const isWindowsService = manager === "windows" && scope === "system";
    const comesBack = isWindowsService ? !IS_WINE : !["windows", "supervisor"].includes(manager);
    if (!comesBack) await serviceman("start", name);
    let last = await answerFromOther(supervised);
    console.log("ok  it runs under the supervisor, whose death leaves no orphan");

    if (isWindowsService) {
      const outcome = IS_WINE ? "skipped, as Wine follows no failure actions:" : "ok ";
      console.log(`${outcome} Windows restarts a supervisor that dies`);
      await checkNetStop(name, status, () => allEnd(last));
      last = await answerFromOther(last);
    } else if (manager === "windows") {
      await checkStartupApproved(name, status, () => serviceman("enable", name));
    }

    await serviceman("remove", name);
    await allEnd(last);
    assert(!(await serviceman("list", "--all")).includes(name));
    console.log("ok  it is removed");
  } catch (error) {
    console.error((await run([...program, "logs", ...where, name])).stdout);
    await run([...program, "remove", ...where, name]);
    throw error;
  }
}

await runProgram(COMMAND.name, async (args) => {
  const { flags } = parseCommand(args, COMMAND);
  const where: string[] = [];
  if (flags.user) where.push("--user");
  if (flags.system) where.push("--system");
  if (flags.manager) where.push(`--manager=${flags.manager}`);
  using folder = tempFolder();
  const program = flags.serviceman ? [flags.serviceman] : programCommand("serviceman");
  await checkService(program, where, folder.path);
});
