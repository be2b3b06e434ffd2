// The files in testdata/release_* are frozen: every later release has to open them.
import { assert, assertEquals } from "@std/assert";
import { NEEDS_POSIX, Sandbox } from "../../tools/testing/serviceman/sandbox.ts";
import { instanceOf, userOf } from "./inspect.ts";
import { findService } from "./lookup.ts";

const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_POSIX });

test("each init system knows a supervised service that release 0.2 added", async () => {
  for (
    const [manager, fixture, path] of [
      ["systemd", "supervised.service", "etc/systemd/system/web.service"],
      ["openrc", "supervised.openrc", "etc/init.d/web"],
      ["launchd", "supervised.plist", "Library/LaunchDaemons/web.plist"],
    ]
  ) {
    await using box = new Sandbox();
    const url = new URL(`../testdata/release_0.2/${fixture}`, import.meta.url);
    const text = Deno.readTextFileSync(url).replaceAll("/ROOT", box.root);
    box.write(path, text);
    const handle = await findService(box.host(), "web", { manager });
    const { metadata: { watchMs, stopTimeoutMs }, files } = handle.installed;
    assertEquals([watchMs, stopTimeoutMs], [20_000, 5000]);
    assert(instanceOf(box.host(), handle));
    // `remove` has to find every file that the service names.
    for (
      const own of ["s/supervised/web.json", "s/bin/web.js", "s/bin/web.bin"].map(box.path, box)
    ) {
      assert(text.includes(own) && files.includes(own), own);
    }
  }
});

test("each init system knows a direct service that release 0.3 added, and its user", async () => {
  for (
    const [manager, fixture, path] of [
      ["systemd", "direct.service", "etc/systemd/system/web.service"],
      ["openrc", "direct.openrc", "etc/init.d/web"],
      ["launchd", "direct.plist", "Library/LaunchDaemons/web.plist"],
    ]
  ) {
    await using box = new Sandbox();
    const url = new URL(`../testdata/release_0.3/${fixture}`, import.meta.url);
    box.write(path, Deno.readTextFileSync(url).replaceAll("/ROOT", box.root));
    const handle = await findService(box.host(), "web", { manager });
    const { managed, logFile } = handle.installed;
    assertEquals(
      [managed, logFile, userOf(box.host(), handle).username],
      [true, box.path("logs/web.log"), "daemon"],
    );
  }
});
