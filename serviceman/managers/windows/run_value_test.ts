import { assertEquals } from "@std/assert";
import { join } from "@std/path";
import { waitFor } from "../../../tools/testing/process.ts";
import { AWKWARD_ARGS } from "../../../tools/testing/serviceman/awkward.ts";
import { splitCommandLine } from "../../../tools/testing/serviceman/parsers.ts";
import { testOnMachine as test, USER } from "../../../tools/testing/serviceman/windows_machine.ts";
import { install } from "../../add.ts";
import { control } from "../../control.ts";
import { throughShell, withoutWindow } from "../../os/windows_launch.ts";
import { remove } from "../../remove.ts";
import { listStatuses } from "../../status.ts";

const UNSTARTED = { ...USER, start: false };
const seenIn = (box) => waitFor("the program", () => JSON.parse(box.read("seen")));

test("a user service is a Run value that starts a copy of serviceman with no window", async (machine) => {
  const { box, windows, host, web } = machine;
  await install(host, { ...web, rawArgs: AWKWARD_ARGS }, UNSTARTED);
  assertEquals(splitCommandLine(windows.runValues.get("serviceman.web")), [
    ...["conhost.exe", "--headless", join(host.home, ".serviceman/sm-web.exe")],
    ...["run", "-A", "--no-config", join(host.home, ".serviceman/web.js")],
    ...["run", "--config", join(host.home, ".local/opt/serviceman/etc/web.json")],
  ]);
  await windows.logOn();
  assertEquals((await seenIn(box)).args, AWKWARD_ARGS);
  await waitFor("its state", async () => (await listStatuses(host, USER))[0].pid);

  await remove(host, "WEB", USER);
  assertEquals([windows.runValues.size, machine.serviceFiles()], [0, []]);
});

test("an entry that is switched off in Task Manager is not enabled, until enable", async (machine) => {
  const { windows, host, web } = machine;
  await install(host, web, UNSTARTED);
  for (const [first, enabled] of [["02", true], ["06", true], ["03", false], ["07", false]]) {
    windows.approvals.set("serviceman.web", `${first}0000001779BD0117D9D101`);
    assertEquals((await listStatuses(host, USER))[0].enabled, enabled, first);
  }
  assertEquals((await control(host, "enable", "web", USER)).enabled, true);

  windows.approvals.set("serviceman.web", "030000001779BD0117D9D101");
  await remove(host, "web", USER);
  assertEquals([windows.runValues.size, windows.approvals.size], [0, 0]);
});

test("a service of the Go tool is taken over, and other Run values are left alone", async (machine) => {
  const { windows, host, web } = machine;
  const folder = join(host.home, ".local/opt/serviceman/etc");
  Deno.mkdirSync(folder, { recursive: true });
  Deno.writeTextFileSync(
    join(folder, "web.json"),
    '{"title": "My Web", "name": "web", "exec": "x"}',
  );
  windows.runValues.set("My Web", "old").set("web", "a stranger's");
  windows.images.add("serviceman.web.exe");
  const listed = await listStatuses(host, { ...USER, all: true });
  assertEquals(listed.map(({ managed, state }) => `${managed} ${state}`), [
    "true running",
    "false unknown",
  ]);

  await install(host, web, USER);
  assertEquals([...windows.runValues.keys()], ["web", "serviceman.web"]);
  assertEquals(windows.images.size, 0);
});

test("a path with quotes in it comes through PowerShell and conhost", async ({ box, windows }) => {
  const code = "Deno.writeTextFileSync(Deno.args[0], JSON.stringify(Deno.args.slice(1)))";
  const script = [Deno.execPath(), "run", "-A", box.write("O'Brien’s $x/app.js", code)];
  const args = ["a 'b' ‘c’", '"d\\', ""];
  await windows.launch(throughShell(withoutWindow([...script, box.path("args"), ...args])))
    .output();
  assertEquals(JSON.parse(box.read("args")), args);
});

test("a user service keeps the variables of whoever added it", async ({ box, host, web }) => {
  Deno.env.set("SHOP_PORT", "1");
  await install(host, web, UNSTARTED).finally(() => Deno.env.delete("SHOP_PORT"));
  await control(host, "start", "web", USER);
  assertEquals((await seenIn(box)).port, "1");
});
