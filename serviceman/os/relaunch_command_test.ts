import { assertEquals, assertStringIncludes } from "@std/assert";
import { join } from "@std/path";
import { VERSION } from "../../internal/version.ts";
import { ROOT } from "../../tools/project.ts";
import { runOk } from "../../tools/testing/process.ts";
import { startRegistry } from "../../tools/testing/release/registry.ts";
import { NEEDS_POSIX, Sandbox } from "../../tools/testing/serviceman/sandbox.ts";

const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_POSIX });

const WHERE = ["--user", "--manager=supervisor"];
const SERVICE = ["--name=app", "--workdir=/", "--path=/bin", "sleep", "600"];

/** Adds a service, restarts it, and gives all that it and a Windows one would keep on disk. */
async function exercise(box, program) {
  const serviceman = (...args) => runOk([...program, ...args], { cwd: box.root, env: box.env });
  await serviceman("add", ...WHERE, "--watch=1", ...SERVICE);
  await serviceman("restart", ...WHERE, "app");
  const { state, file } = JSON.parse(await serviceman("status", ...WHERE, "--json", "app"));
  assertEquals(state, "running");
  return {
    stored: Deno.readTextFileSync(file),
    windows: await serviceman("add", "--dryrun", "--user", "--manager=windows", ...SERVICE),
  };
}

function assertStandsAlone(box, { stored, windows }) {
  for (const text of [stored, windows]) {
    const outsideHome = text.replaceAll(box.home, "~");
    assertEquals([ROOT, box.root, "127.0.0.1"].filter((place) => outsideHome.includes(place)), []);
  }
}

test("a service added through jsr: depends on no checkout, cache or temporary folder", async () => {
  await using box = new Sandbox();
  await using registry = await startRegistry();
  Object.assign(box.env, registry.env, { DENO_DIR: box.path("cache") });
  const kept = await exercise(box, [Deno.execPath(), "run", "-A", "jsr:@smallops/kit/serviceman"]);
  assertStandsAlone(box, kept);
  assertEquals(
    JSON.parse(kept.windows).serviceman.launcher.at(-1),
    `jsr:@smallops/kit@${VERSION}/serviceman`,
  );
});

test("a bundle starts itself again, with an empty cache and no registry", async () => {
  await using box = new Sandbox();
  const bundle = box.path("lib/smallops/serviceman.js");
  await runOk([Deno.execPath(), "bundle", "--quiet", "serviceman/mod.ts", "-o", bundle], {
    cwd: ROOT,
  });
  Object.assign(box.env, { JSR_URL: `file://${box.path("none")}/`, DENO_DIR: box.path("cache") });
  const kept = await exercise(box, [Deno.execPath(), "run", "-A", bundle]);
  assertStandsAlone(box, kept);
  assertStringIncludes(kept.windows, ".serviceman/app.js");
});

test("a checkout installs a bundle of itself for Windows, from any folder", async () => {
  await using box = new Sandbox();
  box.script("fakes/reg", `[ "$1" != add ] || printf %s "$8" >"${box.path("value")}"`);
  box.script("fakes/conhost.exe", 'shift; exec "$@"');
  box.env.PATH = `${box.path("fakes")}:${Deno.env.get("PATH")}`;
  const added = await box.serviceman("add", "--user", "--manager=windows", "--watch=1", ...SERVICE);
  assertStringIncludes(added.stdout, "running", added.stderr);
  const stored = box.read("h/.local/opt/serviceman/etc/app.json");
  assertStandsAlone(box, { stored, windows: box.read("value") });
});

test("a program that bundles the library starts serviceman, and not itself", async () => {
  await using box = new Sandbox();
  const source = box.write(
    "app.ts",
    `import { findSelf } from "${join(ROOT, "serviceman/os/relaunch_command.ts")}";
    console.log(findSelf().kind);`,
  );
  const bundle = [
    "bundle",
    "--quiet",
    "--config",
    join(ROOT, "deno.json"),
    source,
    "-o",
    box.path("app.js"),
  ];
  await runOk([Deno.execPath(), ...bundle]);
  assertEquals(await runOk([Deno.execPath(), "run", "-A", box.path("app.js")]), "jsr\n");
});
