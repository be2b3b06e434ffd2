import { assertEquals, assertRejects } from "@std/assert";
import {
  SYSTEM,
  testOnMachine as test,
  USER,
} from "../../../tools/testing/serviceman/windows_machine.ts";
import { install, plan } from "../../add.ts";
import { IS_WINDOWS } from "../../os/host.ts";
import { runService } from "../../run.ts";
import { ServiceError } from "../../error.ts";

for (
  const [denied, options] of [["reg add", USER], ["sc.exe failure", SYSTEM], [
    "sc.exe start",
    SYSTEM,
  ]]
) {
  test(`a denied "${denied}" leaves no half of a service`, async (machine) => {
    const { windows, host, web } = machine;
    windows.denied = denied;
    const add = () => install(host, web, options);
    await assertRejects(add, ServiceError, "Access is denied.; nothing was installed");
    assertEquals([windows.services.size, windows.runValues.size, machine.serviceFiles()], [
      0,
      0,
      [],
    ]);
  });
}

test("a crash leaves no half of a service", async (machine) => {
  const { windows, host, web } = machine;
  const add = () => install(host, { ...web, rawArgs: ["crash"] }, { ...USER, watchMs: 30_000 });
  await assertRejects(add, ServiceError, "did not stay up");
  assertEquals([windows.runValues.size, machine.serviceFiles()], [0, []]);
});

const REFUSALS = [
  [{ name: "w".repeat(60) }, "a Run value holds 260 characters"],
  [{ socket: "/run/web.sock" }, "windows cannot carry socket"],
  [{ name: "nul" }, "for a device"],
  [{ username: "daemon" }, "a user or a group"],
  [{ env: { a: "", A: "" } }, 'spellings of "A"'],
  [{ command: ["./npm.cmd", "a\nb"] }, "cmd.exe cannot carry the character U+000A in argument 1"],
  [{ command: ["./npm.cmd", "x".repeat(9000)] }, "over 8191 characters"],
];

test("what Windows cannot carry is refused by name", async ({ host, web }) => {
  for (const [more, problem] of REFUSALS) {
    const dryRun = () => plan(host, { ...web, ...more }, { ...USER, force: true });
    await assertRejects(dryRun, ServiceError, problem);
  }
});

if (IS_WINDOWS) {
  test("npm, which is a batch file, is found on PATH and runs a script", async ({ box }) => {
    box.write("package.json", '{ "scripts": { "start": "node app.cjs" } }');
    box.write("app.cjs", 'require("fs").writeFileSync("seen", process.argv[2]);');
    const npm = { name: "npm", command: ["npm", "start"], rawArgs: ["--", "naïve words"] };
    assertEquals(await runService({ ...npm, workdir: box.root, restart: false }, box.where), 0);
    assertEquals(box.read("seen"), "naïve words");
  });
}
