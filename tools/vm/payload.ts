// The second disk of a machine: Deno, the installed commands, and the programs that become services.
import { cpSync } from "node:fs";
import { join } from "@std/path";
import { ROOT } from "../project.ts";
import { runOk } from "../testing/process.ts";
import { makeDisk } from "./image.ts";

const SCRIPTS = {
  // Notes its arguments, and leaves a grandchild for the manager to clear away.
  "kit/probe.sh": `printf '%s\\0' "$@" >args
echo "probe started as $(id -un)"
sleep 86400 &
echo $! >grandchild
wait`,
  "kit/broken.sh": "echo 'broken on purpose' >&2; exit 3",
  // Says which signals it gets, and takes $1 seconds to finish its work.
  "kit/polite.sh": `trap 'echo SIGTERM; stopping=1' TERM
echo ready
until [ "$stopping" ]; do sleep 0.2; done 2>/dev/null
{ sleep 1; sleep "\${1:-1}"; } 2>/dev/null
echo drained`,
  "kit/deployer.sh": `echo started
until rm /run/deploy 2>/dev/null; do sleep 1; done
serviceman restart deployer`,
  "kit/hog.sh": `echo $$ >/run/hog
until rm /run/grow 2>/dev/null; do sleep 1; done
ballast=$(head -c 16M /dev/zero | tr '\\0' x)
sleep 86400`,
};

const SERVER = 'Deno.serve(() => new Response(`${Deno.env.get("GREETING")}\\n`));\n';

/** The last commit of each earlier release. */
const RELEASES = { "0.1": "365696f", "0.2": "0cf2a36" };

async function installRelease(commit: string, folder: string, root: string): Promise<void> {
  const [archive, checkout] = [join(folder, `${commit}.tar`), join(folder, commit)];
  await runOk(["git", "archive", "--output", archive, commit], { cwd: ROOT });
  await Deno.mkdir(checkout);
  await runOk(["tar", "-xf", archive, "-C", checkout]);
  await runOk([Deno.execPath(), "run", "-A", "tools/release/install.ts", "--root", root], {
    cwd: checkout,
  });
}

export async function makePayload(folder: string): Promise<string> {
  const files = join(folder, "payload");
  cpSync(Deno.execPath(), join(files, "bin", "deno"));
  cpSync(new URL("boot.sh", import.meta.url), join(files, "boot.sh"));
  // The example's modules look for ./migrations/ and ../public/.
  const [example, tasks] = [join(ROOT, "examples/task_server"), join(files, "kit", "tasks")];
  cpSync(join(example, "migrations"), join(tasks, "bundle", "migrations"), { recursive: true });
  cpSync(join(example, "public"), join(tasks, "public"), { recursive: true });
  const deno = (...args: string[]): Promise<string> =>
    runOk([Deno.execPath(), ...args], { cwd: ROOT });
  await deno("task", "install", "--root", files);
  await deno("bundle", join(example, "main.ts"), "--output", join(tasks, "bundle", "main.js"));
  await deno(
    "bundle",
    "tools/real_service/main.ts",
    "--output",
    join(files, "kit", "real_service.js"),
  );
  for (const [version, commit] of Object.entries(RELEASES)) {
    await installRelease(commit, folder, join(files, "kit", version));
  }
  await Deno.writeTextFile(join(files, "kit", "server.js"), SERVER);
  for (const [path, script] of Object.entries(SCRIPTS)) {
    await Deno.writeTextFile(join(files, path), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }
  const disk = join(folder, "payload.disk");
  await makeDisk(files, disk, "400M");
  return disk;
}
