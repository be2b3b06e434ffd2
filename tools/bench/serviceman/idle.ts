// What a supervisor weighs while it only waits.
import { delay } from "@std/async/delay";
import { join } from "@std/path";
import { programCommand, PROGRAMS, ROOT } from "../../project.ts";
import { runOk, tempFolder } from "../../testing/process.ts";
import { Sandbox } from "../../testing/serviceman/sandbox.ts";
import { printTable } from "../measure.ts";
import { megabytes, SITES, supervisorMegabytes } from "./sites.ts";

const LIMIT_MB = 50;
const DEFINITIONS = {
  "plain": ["sleep", "600"],
  "socket, health and memory limit": ["--memory=1G", ...SITES.serve],
  "schedule": ["--schedule=@daily", "true"],
};

async function idleMemory(
  program: string[],
  definition: string[],
  seconds: number,
): Promise<string> {
  await using box = new Sandbox();
  box.write("site.env", "RELEASE=first\n");
  const add = [...program, "add", "--user", "--manager=supervisor", ...definition];
  await runOk(add, { cwd: box.root, env: box.env });
  await delay(seconds * 1000);
  return megabytes(await supervisorMegabytes(box), LIMIT_MB);
}

export async function benchIdle(seconds = 20): Promise<void> {
  using folder = tempFolder();
  const bundle = join(folder.path, "serviceman.js");
  await runOk([Deno.execPath(), "bundle", "--output", bundle, PROGRAMS.serviceman.entry], {
    cwd: ROOT,
  });
  const programs = [
    [Deno.execPath(), "run", "-A", "--no-config", bundle],
    programCommand("serviceman"),
  ];
  printTable(`The idle supervisor's resident memory (target < ${LIMIT_MB} MB)`, [
    ["service", "as installed, a bundle", "from a checkout"],
    ...await Promise.all(
      Object.entries(DEFINITIONS).map(async ([label, definition]) => [
        label,
        ...await Promise.all(programs.map((program) => idleMemory(program, definition, seconds))),
      ]),
    ),
  ]);
}
