import { assertEquals, assertStringIncludes } from "@std/assert";
import { programCommand } from "../../tools/project.ts";
import { run } from "../../tools/testing/process.ts";
import { NEEDS_POSIX, Sandbox } from "../../tools/testing/serviceman/sandbox.ts";
import { readServiceConfig } from "../mod.ts";
import { environmentOf, resolveService } from "./resolve.ts";

const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_POSIX });

const binary = (box, path) => box.write(path, "\x7fELF\0", 0o755);

function resolveIn(box, definition, options = {}) {
  const notices = [];
  const service = resolveService(box.host(), { workdir: box.root, ...definition }, "user", {
    ...options,
    onNotice: (notice) => notices.push(notice),
  });
  return { ...service, notices: notices.join("\n") };
}

/** A Node installation as nvm and fnm lay it out. Gives its `bin` folder. */
function installNode(box, folder) {
  binary(box, `${folder}/bin/node`);
  box.write(`${folder}/lib/npm-cli.js`, "#!/usr/bin/env node\n", 0o755);
  Deno.symlinkSync("../lib/npm-cli.js", box.path(`${folder}/bin/npm`));
  return box.path(`${folder}/bin`);
}

/** The config that the program makes of some arguments, when a shell starts it in a folder. */
async function configFrom(box, cwd, env, ...args) {
  const { stdout, stderr } = await run(
    [...programCommand("serviceman"), "run", "--dryrun", ...args],
    { cwd, clearEnv: true, env: { ...Deno.env.toObject(), ...box.env, PWD: cwd, ...env } },
  );
  return JSON.parse(stdout || stderr);
}

test("a program is looked for on the service's own PATH first", async () => {
  await using box = new Sandbox();
  const [own, path] = [binary(box, "own/sh"), `${box.path("own")}:/bin`];
  assertEquals(resolveIn(box, { command: ["sh"], path }).command, [own]);
  assertEquals(resolveIn(box, { command: ["sh"], env: { PATH: path } }).command, [own]);
  assertEquals(resolveIn(box, { command: ["sh"], path: "./own" }).command, [own]);
  const script = box.write("app", "#!/usr/bin/env sh\n", 0o755);
  assertEquals(resolveIn(box, { command: [script], path }).command, [own, script]);
  const fromConfig = await readServiceConfig(box.write("c.json", '{"exec": "sh"}'));
  assertEquals(resolveIn(box, { ...fromConfig, path }).command, [own]);
});

test("an npm runs on the node beside it, and so do its scripts", async () => {
  await using box = new Sandbox();
  const [bin, other] = [installNode(box, "nvm"), installNode(box, "other")];
  const { command, path } = resolveIn(box, { command: [`${bin}/npm`, "start"] });
  assertEquals([command, path.split(":")[0]], [[`${bin}/node`, `${bin}/npm`, "start"], bin]);

  const given = resolveIn(box, { command: [`${bin}/npm`, "start"], path: other });
  assertEquals([given.command[0], given.path], [`${bin}/node`, other]);
  assertStringIncludes(given.notices, `put ${bin} first in path`);
  const cured = resolveIn(box, { command: [`${bin}/npm`, "start"], path: `${bin}:${other}` });
  assertEquals(cured.notices.includes("first in path"), false);
});

test("a node in a folder of the login session is stored by its real place", async () => {
  await using box = new Sandbox();
  const bin = installNode(box, "fnm/installation");
  Deno.mkdirSync(box.path("fnm_multishells"));
  Deno.symlinkSync(box.path("fnm/installation"), box.path("fnm_multishells/81_17"));
  const passing = box.path("fnm_multishells/81_17/bin");
  for (const npm of ["npm", `${passing}/npm`]) {
    const { command, path } = resolveIn(box, { command: [npm, "start"], path: `${passing}:/bin` });
    assertEquals([command, path], [[`${bin}/node`, `${bin}/npm`, "start"], `${bin}:/bin`]);
  }
  const { notices } = resolveIn(box, { command: ["/run/user/1000/bin/app"] }, { force: true });
  assertStringIncludes(notices, "/run/user/1000/bin/app is gone after a logout or a reboot");
});

test("npm's stand-in for deno gives way to the real program", async () => {
  await using box = new Sandbox();
  const shim = box.write("node_modules/deno/bin.cjs", "#!/usr/bin/env node\n", 0o755);
  const native = binary(box, "node_modules/@deno/linux-x64-glibc/deno");
  Deno.mkdirSync(box.path("node_modules/.bin"));
  Deno.symlinkSync(shim, box.path("node_modules/.bin/deno"));
  const { command } = resolveIn(box, { command: ["deno", "task"], path: "node_modules/.bin" });
  assertEquals(command, [native, "task"]);
});

test("a link on the way to the current folder is kept, under sudo too", async () => {
  await using box = new Sandbox();
  box.script("shop/releases/1/serve.sh", "");
  const above = box.write("shop/releases/above.ini", "");
  const [current, release] = [box.path("shop/current"), box.path("shop/releases/1")];
  Deno.symlinkSync("releases/1", current);

  const config = await configFrom(box, current, {}, "--logdir=log", "./serve.sh", "../above.ini");
  assertEquals([config.workdir, config.logdir, config.argv], [current, `${current}/log`, [
    `${current}/serve.sh`,
    above,
  ]]);
  const underSudo = await configFrom(box, release, { SUDO_UID: "1000" }, "sh", "-c", "true");
  assertEquals([underSudo.workdir, underSudo.name], [current, "shop"]);
});

test("Python's output is unbuffered, unless the service says otherwise", async () => {
  await using box = new Sandbox();
  binary(box, "bin/python3.12");
  box.write("bin/gunicorn", `#!${box.path("bin/python3.12")}\n`, 0o755);
  box.script("bin/start.sh", "exec python3 app.py");
  const setting = (program, env) =>
    environmentOf(resolveIn(box, { command: [program], env })).PYTHONUNBUFFERED;
  for (const program of ["bin/python3.12", "bin/gunicorn", "bin/start.sh"]) {
    assertEquals([setting(program), setting(program, { PYTHONUNBUFFERED: "" })], ["1", ""]);
  }
  assertEquals(setting("sleep"), undefined);
});
