// `./dev test:vm [systemd|openrc] [--only TEXT]`: serviceman against real init systems, in QEMU.
import { join } from "@std/path";
import { parseCommand, UsageError } from "../../internal/cli/flags.ts";
import { runProgram } from "../../internal/cli/program.ts";
import { provide } from "../system_packages.ts";
import { runOk, tempFolder } from "../testing/process.ts";
import type { Checks, Subject } from "./checks.ts";
import { deployChecks } from "./deploy_checks.ts";
import { directChecks } from "./direct_checks.ts";
import { type InitSystem, provideImage } from "./image.ts";
import { Machine } from "./machine.ts";
import { machineChecks, taskServerChecks } from "./machine_checks.ts";
import { makePayload } from "./payload.ts";
import { probeChecks } from "./probe_checks.ts";
import { memoryChecks, reloadChecks, scheduleChecks } from "./supervisor_checks.ts";
import { release01Checks, release02Checks } from "./upgrade_checks.ts";
import { otherUserChecks, volatileLogChecks } from "./user_checks.ts";

const INIT_SYSTEMS: InitSystem[] = ["systemd", "openrc"];

const COMMAND = {
  name: "test:vm",
  usage: "[--only TEXT] [systemd] [openrc]",
  about: "Checks serviceman against real init systems, in QEMU.",
  flags: {
    only: { value: "TEXT", help: "check only the subjects with this in their name", repeats: true },
  },
  examples: ["./dev test:vm", "./dev test:vm --only schedule openrc"],
} as const;

const counts = { passed: 0, failed: 0 };

/** The end of each log that was written in the last minutes. */
const RECENT_LOGS = "find /var/log -mindepth 2 -name '*.log' -mmin -4 -exec tail -v -n 12 {} +";

async function runChecks(machine: Machine, subject: string, checks: Checks = {}): Promise<void> {
  for (const [fact, check] of Object.entries(checks)) {
    try {
      await check();
      counts.passed++;
      console.log(`ok      ${subject} ${fact}`);
    } catch (error) {
      counts.failed++;
      console.log(`FAILED  ${subject} ${fact}`, error);
      console.log((await machine.run(RECENT_LOGS)).stdout.slice(-4000));
    }
  }
}

/** The last ones come once the others have removed their services. */
function subjectsOf(machine: Machine, init: InitSystem): [name: string, subject: Subject][] {
  const subjects: Record<string, Subject> = {
    "a system service": probeChecks(machine, init, "system"),
  };
  if (init === "systemd") {
    subjects["a user service"] = probeChecks(machine, init, "user");
    subjects["a deployed site"] = deployChecks(machine);
  }
  return Object.entries({
    ...subjects,
    "the task server": taskServerChecks(machine),
    "a service of release 0.1": release01Checks(machine),
    "a service with its log in memory": volatileLogChecks(machine),
    "a server with a socket": reloadChecks(machine, init),
    "a job with a schedule": scheduleChecks(machine),
    "a service with a memory limit": memoryChecks(machine),
    "a service of release 0.2": { afterReboot: release02Checks(machine, init) },
    "a service of release 0.2 with no manager": {
      afterReboot: init === "openrc" ? release02Checks(machine, "supervisor") : {},
    },
    "a service of another user": { afterReboot: otherUserChecks(machine) },
    "a direct service": { afterReboot: directChecks(machine) },
    "serviceman": { afterReboot: machineChecks(machine, init) },
  });
}

async function checkMachine(
  init: InitSystem,
  { payload, folder, only }: { payload: string; folder: string; only: string[] },
): Promise<void> {
  const consoleLog = join(folder, `${init}.log`);
  const [image, disk] = [await provideImage(init), join(folder, `${init}.disk`)];
  await runOk(["cp", "--sparse=always", image.disk, disk]);
  await using machine = new Machine({ ...image, disk }, payload, consoleLog);
  const subjects = subjectsOf(machine, init)
    .filter(([name]) => only.some((text) => name.includes(text)));
  if (subjects.length === 0) throw new UsageError("no subject has that in its name");
  try {
    await machine.booted();
    for (const [name, { beforeReboot }] of subjects) {
      await runChecks(machine, `${init}: ${name}`, beforeReboot);
    }
    if (subjects.some(([, { beforeReboot }]) => beforeReboot)) await machine.reboot();
    for (const [name, { afterReboot }] of subjects) {
      await runChecks(machine, `${init}: ${name}`, afterReboot);
    }
  } catch (error) {
    counts.failed++;
    const screen = await Deno.readTextFile(consoleLog).catch(() => "");
    console.log(`FAILED  ${init}: the machine boots\n${screen.slice(-2000)}`, error);
  }
}

async function main(args: string[]): Promise<number> {
  const { flags: { only = [""] }, operands } = parseCommand(args, COMMAND);
  const chosen = INIT_SYSTEMS.filter((init) => operands.length === 0 || operands.includes(init));
  if (chosen.length < operands.length) {
    throw new UsageError(`choose from ${INIT_SYSTEMS.join(", ")}`);
  }
  if (Deno.build.target !== "x86_64-unknown-linux-gnu" || Deno.uid() !== 0) {
    console.error("test:vm: this needs root on x86-64 Debian, to build the machines");
    return 1;
  }
  if (!await provide(["git", "mmdebstrap", "mke2fs", "qemu-system-x86_64"])) return 1;
  using folder = tempFolder();
  const payload = await makePayload(folder.path);
  for (const init of chosen) await checkMachine(init, { payload, folder: folder.path, only });
  console.log(`${counts.passed} passed, ${counts.failed} failed`);
  return counts.failed > 0 ? 1 : 0;
}

await runProgram(COMMAND.name, main);
