// `./dev test:vm [systemd|openrc]`: serviceman against real init systems, in QEMU.
import { join } from "@std/path";
import { provide } from "../system_packages.ts";
import { tempFolder } from "../testing/process.ts";
import { type InitSystem, provideImage } from "./image.ts";
import { Machine } from "./machine.ts";
import { machineChecks, taskServerChecks } from "./machine_checks.ts";
import { makePayload } from "./payload.ts";
import { type Checks, probeChecks } from "./probe_checks.ts";

const INIT_SYSTEMS: InitSystem[] = ["systemd", "openrc"];

const counts = { passed: 0, failed: 0 };

async function runChecks(subject: string, checks: Checks): Promise<void> {
  for (const [fact, check] of Object.entries(checks)) {
    try {
      await check();
      counts.passed++;
      console.log(`ok      ${subject} ${fact}`);
    } catch (error) {
      counts.failed++;
      console.log(`FAILED  ${subject} ${fact}`, error);
    }
  }
}

async function checkMachine(init: InitSystem, payload: string, folder: string): Promise<void> {
  const consoleLog = join(folder, `${init}.log`);
  await using machine = new Machine(await provideImage(init), payload, consoleLog);
  const subjects = Object.entries({
    "a system service": probeChecks(machine, init, "system"),
    ...init === "systemd" && { "a user service": probeChecks(machine, init, "user") },
    "the task server": taskServerChecks(machine),
  });
  try {
    await machine.booted();
    for (const [name, { beforeReboot }] of subjects) {
      await runChecks(`${init}: ${name}`, beforeReboot);
    }
    await machine.reboot();
    for (const [name, { afterReboot }] of subjects) {
      await runChecks(`${init}: ${name}`, afterReboot);
    }
    await runChecks(`${init}: serviceman`, machineChecks(machine, init));
  } catch (error) {
    counts.failed++;
    const screen = await Deno.readTextFile(consoleLog).catch(() => "");
    console.log(`FAILED  ${init}: the machine boots\n${screen.slice(-2000)}`, error);
  }
}

async function main(args: string[]): Promise<number> {
  const chosen = INIT_SYSTEMS.filter((init) => args.length === 0 || args.includes(init));
  if (chosen.length < Math.max(args.length, 1)) {
    console.error(`test:vm: choose from ${INIT_SYSTEMS.join(", ")}`);
    return 2;
  }
  if (Deno.build.target !== "x86_64-unknown-linux-gnu" || Deno.uid() !== 0) {
    console.error("test:vm: this needs root on x86-64 Debian, to build the machines");
    return 1;
  }
  if (!await provide(["mmdebstrap", "mke2fs", "qemu-system-x86_64"])) return 1;
  using folder = tempFolder();
  const payload = await makePayload(folder.path);
  for (const init of chosen) await checkMachine(init, payload, folder.path);
  console.log(`${counts.passed} passed, ${counts.failed} failed`);
  return counts.failed > 0 ? 1 : 0;
}

Deno.exit(await main(Deno.args));
