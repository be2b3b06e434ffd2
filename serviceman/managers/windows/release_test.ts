// The files in testdata/release_* are frozen: every later release has to open them.
import { assertEquals, assertRejects } from "@std/assert";
import { encodeUtf16 } from "../../../internal/encode_utf16.ts";
import {
  SYSTEM,
  testOnMachine as test,
} from "../../../tools/testing/serviceman/windows_machine.ts";
import { install } from "../../add.ts";
import { control } from "../../control.ts";
import { ServiceError } from "../../error.ts";
import { remove } from "../../remove.ts";
import { listStatuses } from "../../status.ts";

const TASK = "\\serviceman\\web";
const OWN = "Program Files/serviceman";

function readFixture({ root }, path, encoding = "utf-8") {
  const bytes = Deno.readFileSync(new URL(`../../testdata/${path}`, import.meta.url));
  return new TextDecoder(encoding).decode(bytes).replaceAll("/ROOT", root.replaceAll("\\", "/"));
}

/** Lays a config over a fresh copy of serviceman, with a program that runs on any system. */
async function layConfig({ box, host, web, windows }, path) {
  await install(host, web, { ...SYSTEM, start: false });
  windows.services.clear();
  Deno.removeSync(box.path(`${OWN}/etc/web.windows.resolved`));
  const [exec, ...argv] = web.command;
  const config = { ...JSON.parse(readFixture(box, path)), exec, argv, workdir: box.root };
  box.write(`${OWN}/etc/web.json`, JSON.stringify(config));
}

async function layTask(machine) {
  await layConfig(machine, "release_0.2/windows_task.json");
  const text = readFixture(machine.box, "release_0.2/windows_task.xml", "utf-16le");
  const file = machine.box.write(`${OWN}/etc/web.xml`, encodeUtf16(`\ufeff${text}`, "utf-16le"));
  await machine.windows.answer(["schtasks", "/create", "/tn", TASK, "/xml", file]);
}

async function assertControlledAndRemoved(machine) {
  const { host, windows } = machine;
  const [{ name, state, enabled }] = await listStatuses(host, SYSTEM);
  assertEquals([name, state, enabled], ["web", "stopped", true]);
  await control(host, "disable", "web", SYSTEM);
  const started = await control(host, "start", "web", SYSTEM);
  assertEquals([started.state, started.enabled], ["running", false]);
  await remove(host, "web", SYSTEM);
  assertEquals([windows.tasks.size, windows.services.size, machine.serviceFiles()], [0, 0, []]);
}

test("a task of release 0.2 is found, controlled and removed", async (machine) => {
  await layTask(machine);
  await assertControlledAndRemoved(machine);
});

test("the next add replaces a task, and one that fails puts it back", async (machine) => {
  const { host, windows, web } = machine;
  await layTask(machine);
  await control(host, "start", "web", SYSTEM);
  const crash = () => install(host, { ...web, rawArgs: ["crash"] }, { ...SYSTEM, watchMs: 30_000 });
  await assertRejects(crash, ServiceError, "the previous service is back");
  assertEquals([windows.tasks.get(TASK).enabled, windows.services.size], [true, 0]);

  assertEquals((await install(host, web, SYSTEM)).state, "running");
  assertEquals([windows.tasks.size, [...windows.services.keys()]], [0, ["serviceman.web"]]);
  assertEquals(machine.serviceFiles().includes("web.xml"), false);
});

test("a system service of release 0.3 is found, controlled and removed", async (machine) => {
  await layConfig(machine, "release_0.3/windows_service.json");
  const { name, ...options } = JSON.parse(readFixture(machine.box, "release_0.3/windows_sc.json"));
  machine.windows.services.set(name, { options });
  await assertControlledAndRemoved(machine);
});
