import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { dirname, join } from "@std/path";
import { ROOT } from "../project.ts";
import { lacks } from "../system_packages.ts";
import { DENO_DIR } from "../testing/deno_dir.ts";
import { freePort, run, runOk, tempFolder } from "../testing/process.ts";

// No test installs a service on the host, and none is left running after a failure.
const PRELUDE = `
serviceman() { verb=$1; shift; command serviceman "$verb" --manager supervisor "$@"; }
trap 'serviceman remove guestbook 2>/dev/null || true' EXIT
`;

Deno.test("the walk-through's blocks give a service that is back after a crash", {
  ignore: Deno.build.os === "windows" || lacks("curl"),
}, async () => {
  using home = tempFolder();
  Deno.symlinkSync(ROOT, join(home.path, "smallops"));
  await runOk([Deno.execPath(), "task", "install", "--root", home.path], { cwd: ROOT });

  const page = Deno.readTextFileSync(join(ROOT, "docs/walkthrough.md"));
  const blocks = (kind) => page.match(RegExp(`(?<=^\`\`\`${kind}\\n)[^]*?(?=^\`\`\`)`, "gm"));
  const script = blocks("sh").join("").replaceAll("8080", `${freePort()}`)
    // The test already has the Deno that the launcher would install.
    .replace("~/smallops/dev deno", "deno");
  const PATH = [join(home.path, "bin"), dirname(Deno.execPath()), Deno.env.get("PATH")].join(":");
  const { code, stdout, stderr } = await run(["sh", "-ec", PRELUDE + script], {
    env: { HOME: home.path, PATH, DENO_DIR },
  });

  assertEquals(code, 0, stderr);
  assertStringIncludes(stdout, JSON.stringify(JSON.parse(blocks("json")[0])), stdout);
  assertMatch(stdout, /^restarts +1$/m, stdout);
  assertMatch(stdout, /POST \/guests\/Ada 201/, stdout);
});
