// `./dev` in a fresh folder. A stand-in for npm lays out the two packages, so nothing is downloaded.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { join } from "@std/path";
import { cpSync, existsSync } from "node:fs";
import { ROOT } from "./project.ts";
import { run, runOk, tempFolder, waitFor } from "./testing/process.ts";

const POSIX = { ignore: Deno.build.os === "windows" };
const NPM = `#!/bin/sh
mkdir -p node_modules/@deno/here node_modules/deno-std/greet node_modules/deno-std/internal
[ -z "$NPM_FAILS" ] || exit 1
[ -z "$NPM_HANGS" ] || { : >"$NPM_HANGS"; sleep 60; }
cp "$REAL_DENO" node_modules/@deno/here/deno
echo 'export const word = "hello";' >node_modules/deno-std/internal/the_word.js
echo 'export { word } from "../internal/the_word.js";' >node_modules/deno-std/greet/say_it.js
echo "added 2 packages"
`;
const GREET = [
  "deno",
  "eval",
  'import { word } from "jsr:@std/greet@^1.0.1/say-it"; console.log(word)',
];

function checkout(folder) {
  const root = join(folder, "a clone #1");
  for (const path of ["dev", "deno.json", "tools/toolchain"]) {
    cpSync(join(ROOT, path), join(root, path), { recursive: true });
  }
  Deno.mkdirSync(join(root, "gsheet2csv"));
  Deno.writeTextFileSync(
    join(root, "gsheet2csv/mod.ts"),
    "console.log(JSON.stringify([Deno.cwd(), ...Deno.args])); Deno.exit(3);",
  );
  Deno.writeTextFileSync(join(folder, "npm"), NPM, { mode: 0o755 });
  const env = { PATH: `${folder}:/usr/bin:/bin`, REAL_DENO: Deno.execPath() };
  return { dev: join(root, "dev"), options: { env, cwd: folder } };
}

Deno.test("first runs at once all work, and add nothing to standard output", POSIX, async () => {
  using folder = tempFolder();
  const { dev, options } = checkout(folder.path);
  const outputs = await Promise.all([1, 2, 3].map(() => runOk([dev, ...GREET], options)));
  assertEquals(outputs, ["hello\n", "hello\n", "hello\n"]);

  const args = ["a b", "", "$HOME", "*", "--", "-h"];
  const task = await run([dev, "gsheet2csv", ...args], options);
  assertEquals(task, {
    code: 3,
    stdout: `${JSON.stringify([folder.path, ...args])}\n`,
    stderr: "",
  });
});

Deno.test("a first run that fails or is killed does not spoil the next", POSIX, async () => {
  using folder = tempFolder();
  const { dev, options } = checkout(folder.path);
  const failed = await run([dev, ...GREET], { env: { ...options.env, NPM_FAILS: "1" } });
  assertEquals(failed.code, 1);
  assertStringIncludes(failed.stderr, "npm could not install");

  const marker = join(folder.path, "hanging");
  const env = { ...options.env, NPM_HANGS: marker };
  const child = new Deno.Command(dev, { args: GREET, env, detached: true, stderr: "null" }).spawn();
  await waitFor("npm to start", () => existsSync(marker));
  Deno.kill(-child.pid, "SIGKILL");
  await child.status;
  assertEquals(await runOk([dev, ...GREET], options), "hello\n");
});
