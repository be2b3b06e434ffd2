// The files in testdata/release_0.1 are frozen: every later release has to open them.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { NEEDS_POSIX, Sandbox } from "../tools/testing/serviceman/sandbox.ts";
import { checkNameIsFree } from "./install/preflight.ts";
import { findService } from "./managers/lookup.ts";

const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_POSIX });

function lay(box, fixture, path) {
  const text = Deno.readTextFileSync(new URL(`testdata/release_0.1/${fixture}`, import.meta.url));
  return box.write(path, text.replaceAll("/ROOT", box.root));
}

test("each manager knows a service that release 0.1 added", async () => {
  for (
    const [manager, fixture, path, id] of [
      ["systemd", "web.service", "etc/systemd/system/web.service", "web.service"],
      ["openrc", "web.openrc", "etc/init.d/web", "web"],
      [
        "launchd",
        "com.example.web.plist",
        "Library/LaunchDaemons/com.example.web.plist",
        "com.example.web",
      ],
      ["windows", "windows.json", "h/.local/opt/serviceman/etc/web.json", "serviceman.web"],
      ["supervisor", "supervisor.json", "h/.local/opt/serviceman/services/web.json", "web"],
    ]
  ) {
    await using box = new Sandbox();
    const file = lay(box, fixture, path);
    const { installed } = await findService(box.host(), "web", { manager });
    assertEquals([installed.id, installed.file, installed.managed, installed.logFile], [
      id,
      file,
      true,
      box.path("logs/web.log"),
    ]);
    checkNameIsFree(
      { name: "web", nameIsDerived: true, program: box.path("srv/web.sh") },
      installed,
    );
  }
});

test("a config file and a stored service of release 0.1 still run", async () => {
  for (const fixture of ["config.json", "supervisor.json"]) {
    await using box = new Sandbox();
    box.script("srv/web.sh", 'echo "$GREETING, $1"');
    const { code, stderr } = await box.serviceman("run", "--config", lay(box, fixture, "c.json"));
    assertEquals([code, stderr.includes("unknown key")], [0, false]);
    assertStringIncludes(box.read("logs/web.log"), "hello, 100% $world\n");
  }
});

test("the state that a supervisor of release 0.1 left is understood", async () => {
  await using box = new Sandbox();
  box.write("h/.local/opt/serviceman/run/web.lock", "");
  lay(box, "web.state", "h/.local/opt/serviceman/run/web.state");
  const { state, logFile } = JSON.parse((await box.supervised("status", "--json", "web")).stdout);
  assertEquals([state, logFile], ["failed", box.path("logs/web.log")]);
});
