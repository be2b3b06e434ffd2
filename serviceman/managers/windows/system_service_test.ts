import { assert, assertEquals } from "@std/assert";
import { join } from "@std/path";
import { waitFor } from "../../../tools/testing/process.ts";
import {
  SYSTEM,
  testOnMachine as test,
} from "../../../tools/testing/serviceman/windows_machine.ts";
import { install, plan } from "../../add.ts";
import { control } from "../../control.ts";
import { remove } from "../../remove.ts";

const programOtherThan = (box, old) =>
  waitFor("the program", () => {
    const seen = JSON.parse(box.read("seen"));
    return seen.pid !== old?.pid && seen;
  });

test("a system service starts at boot, and only administrators read its config", async (machine) => {
  const { box, windows, host, web } = machine;
  const { state, enabled } = await install(host, { ...web, title: '"é" & co' }, SYSTEM);
  assertEquals([state, enabled], ["running", true]);
  const [program, script, config] = ["bin/sm-web.exe", "bin/web.js", "etc/web.json"]
    .map((file) => join(host.systemFolder, file));
  assertEquals(windows.services.get("serviceman.web").options, {
    "binPath=": `"${program}" run -A --no-config "${script}" run --config "${config}"`,
    "DisplayName=": "web (serviceman)",
    "description": '"é" & co',
    "start=": "auto",
    "reset=": "0",
    "actions=": "restart/2000",
  });
  assertEquals(
    box.commands[0].replaceAll("\\", "/"),
    "icacls /Program Files/serviceman/etc /inheritance:r /grant:r *S-1-5-18:(OI)(CI)F *S-1-5-32-544:(OI)(CI)F",
  );

  await remove(host, "web", SYSTEM);
  assertEquals([windows.services.size, machine.serviceFiles()], [0, []]);
});

test("a system service that is added again, and disabled, still starts by hand", async (machine) => {
  const { host, web } = machine;
  await install(host, web, SYSTEM);
  await install(host, web, SYSTEM);
  await control(host, "disable", "web", SYSTEM);
  await control(host, "stop", "web", SYSTEM);
  const { state, enabled } = await control(host, "start", "web", SYSTEM);
  assertEquals([state, enabled], ["running", false]);
});

test("a supervisor that dies comes back, and a stop meanwhile holds", async (machine) => {
  const { box, windows, host, web } = machine;
  await install(host, web, SYSTEM);
  const service = windows.services.get("serviceman.web");
  const first = await programOtherThan(box);
  Deno.kill(first.ppid, "SIGKILL");
  Deno.kill((await programOtherThan(box, first)).ppid, "SIGKILL");
  await waitFor("its death", () => service.hasDied);
  await control(host, "stop", "web", SYSTEM);
  assertEquals([service.isRunning, service.hasDied], [false, false]);
});

test("a program that runs once is not run again after its supervisor's death", async (machine) => {
  const { steps } = await plan(machine.host, { ...machine.web, restart: false }, SYSTEM);
  assert(steps.some((step) => step.endsWith("'actions=' ''")), steps.join("\n"));
});

test("the program's path is in quotes even without a space", async ({ host, web }) => {
  const { steps } = await plan({ ...host, systemFolder: "/s" }, web, SYSTEM);
  assert(steps.some((step) => /binPath=' '"\S+sm-web\.exe" run/.test(step)), steps.join("\n"));
});
