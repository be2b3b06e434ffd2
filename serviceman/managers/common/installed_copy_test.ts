import { assertEquals, assertStringIncludes } from "@std/assert";
import { join } from "@std/path";
import { ROOT } from "../../../tools/project.ts";
import { runOk } from "../../../tools/testing/process.ts";
import { startRegistry } from "../../../tools/testing/release/registry.ts";
import { NEEDS_POSIX, Sandbox } from "../../../tools/testing/serviceman/sandbox.ts";

const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_POSIX });

const WHERE = ["--user", "--manager=supervisor"];
const SERVICE = ["--name=app", "--workdir=/", "--path=/bin", "sleep", "600"];
const DENO_RUN = [Deno.execPath(), "run", "-A"];

const offline = (box) => ({ JSR_URL: `file://${box.path("none")}/`, DENO_DIR: box.path("cache") });

/** Has a program start itself in the background, and then install a copy of itself for systemd. */
async function exercise(box, program) {
  box.script("fakes/systemctl", "echo ActiveState=inactive");
  box.script("fakes/loginctl", "echo Linger=yes");
  const env = { ...box.env, PATH: `${box.path("fakes")}:${Deno.env.get("PATH")}` };
  const serviceman = (...args) => runOk([...program, ...args], { cwd: box.root, env });
  assertStringIncludes(await serviceman("add", ...WHERE, "--watch=0", ...SERVICE), "running");
  await serviceman("remove", ...WHERE, "app");

  const config = { name: "job", exec: "echo", argv: ["ran"], restart: false, memory: "1G" };
  box.write("c.json", JSON.stringify(config));
  const flags = ["--user", "--manager=systemd", "--no-start", "--config=c.json"];
  await serviceman("add", ...flags);
}

/** Runs the unit's command as a boot would, with an empty cache and no registry. */
async function assertCopyStandsAlone(box) {
  const unit = box.read("h/.config/systemd/user/job.service");
  const command = JSON.parse(`[${/^ExecStart=(.*)/m.exec(unit)[1].replaceAll('" "', '", "')}]`);
  const paths = command.slice(1).filter((word) => word.startsWith("/"));
  assertEquals(paths.filter((path) => !path.startsWith(box.home)), []);
  await runOk(command, { cwd: "/", clearEnv: true, env: offline(box) });
  assertStringIncludes(box.read("h/.local/share/job/var/log/job.log"), "\nran\n");
}

test("a service added through jsr: needs no registry at boot", async () => {
  await using box = new Sandbox();
  await using registry = await startRegistry();
  // An empty cache, but for the bundler.
  Deno.mkdirSync(box.path("jsr_cache"));
  Deno.mkdirSync(join(box.env.DENO_DIR, "dl"), { recursive: true });
  Deno.symlinkSync(join(box.env.DENO_DIR, "dl"), box.path("jsr_cache/dl"));
  Object.assign(box.env, registry.env, { DENO_DIR: box.path("jsr_cache") });
  await exercise(box, [...DENO_RUN, "jsr:@smallops/kit/serviceman"]);
  await assertCopyStandsAlone(box);
});

test("a service added by a bundle of any name outlasts that bundle", async () => {
  await using box = new Sandbox();
  const bundle = box.path("bin/renamed");
  box.write(
    "bin/renamed",
    await runOk([Deno.execPath(), "bundle", "--quiet", "serviceman/mod.ts"], { cwd: ROOT }),
  );
  Object.assign(box.env, offline(box));
  await exercise(box, [...DENO_RUN, "--ext=js", bundle]);
  Deno.removeSync(bundle);
  await assertCopyStandsAlone(box);
});

test("a checkout installs a bundle of itself, from any folder", async () => {
  await using box = new Sandbox();
  await exercise(box, [...DENO_RUN, join(ROOT, "serviceman/mod.ts")]);
  await assertCopyStandsAlone(box);
});

Deno.test("a program that bundles the library starts serviceman, and not itself", async () => {
  await using box = new Sandbox();
  const source = box.write(
    "app.ts",
    `import { findSelf } from "${import.meta.resolve("../../../internal/relaunch.ts")}";
    console.log(findSelf().kind);`,
  );
  const config = join(ROOT, "deno.json");
  const code = await runOk([Deno.execPath(), "bundle", "--quiet", "--config", config, source]);
  const kindAt = (path) => runOk([...DENO_RUN, box.write(path, code)]);
  assertEquals(await kindAt("app.js"), "jsr\n");
  assertEquals(await kindAt("node_modules/@smallops/kit/lib/serviceman.js"), "bundle\n");
});
