// The second disk of a machine: Deno, serviceman, and the programs that become services.
import { cpSync } from "node:fs";
import { join } from "@std/path";
import { PROGRAMS, ROOT } from "../project.ts";
import { runOk } from "../testing/process.ts";
import { makeDisk } from "./image.ts";

const SCRIPTS = {
  "bin/serviceman": 'exec deno run -A /opt/kit/serviceman.js "$@"',
  // Notes its arguments, and leaves a grandchild for the manager to clear away.
  "kit/probe.sh": `printf '%s\\0' "$@" >args
echo "probe started as $(id -un)"
sleep 86400 &
echo $! >grandchild
wait`,
  "kit/broken.sh": "echo 'broken on purpose' >&2; exit 3",
};

async function bundle(entry: string, output: string): Promise<void> {
  await runOk([Deno.execPath(), "bundle", "--quiet", entry, "--output", output], { cwd: ROOT });
}

export async function makePayload(folder: string): Promise<string> {
  const files = join(folder, "payload");
  cpSync(Deno.execPath(), join(files, "bin", "deno"));
  cpSync(new URL("boot.sh", import.meta.url), join(files, "boot.sh"));
  cpSync(join(ROOT, "examples/task_server/migrations"), join(files, "kit", "migrations"), {
    recursive: true,
  });
  await bundle(PROGRAMS.serviceman.entry, join(files, "kit", "serviceman.js"));
  await bundle("examples/task_server/main.ts", join(files, "kit", "tasks.js"));
  for (const [path, script] of Object.entries(SCRIPTS)) {
    await Deno.writeTextFile(join(files, path), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }
  const disk = join(folder, "payload.disk");
  await makeDisk(files, disk, "400M");
  return disk;
}
