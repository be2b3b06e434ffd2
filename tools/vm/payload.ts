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
};

export async function makePayload(folder: string): Promise<string> {
  const files = join(folder, "payload");
  cpSync(Deno.execPath(), join(files, "bin", "deno"));
  cpSync(new URL("boot.sh", import.meta.url), join(files, "boot.sh"));
  cpSync(join(ROOT, "examples/task_server/migrations"), join(files, "kit", "migrations"), {
    recursive: true,
  });
  const deno = (...args: string[]): Promise<string> =>
    runOk([Deno.execPath(), ...args], { cwd: ROOT });
  await deno("task", "install", "--root", files);
  await deno("bundle", "examples/task_server/main.ts", "--output", join(files, "kit", "tasks.js"));
  for (const [path, script] of Object.entries(SCRIPTS)) {
    await Deno.writeTextFile(join(files, path), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }
  const disk = join(folder, "payload.disk");
  await makeDisk(files, disk, "400M");
  return disk;
}
