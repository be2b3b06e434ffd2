// The copy of serviceman that a Windows service starts. It needs nothing of the original.
import { join } from "../../internal/path.ts";
import { findOnPath } from "../definition/search_path.ts";
import { fileError } from "../error.ts";
import { attempt, EXECUTABLE, PUBLIC, stat } from "../os/files.ts";
import type { Host } from "../os/host.ts";
import { type Self, selfCommand } from "../os/relaunch_command.ts";
import { commandError } from "../os/step.ts";
import type { ServiceScope } from "../types.ts";
import { waitUntil } from "../os/wait.ts";
import type { ServiceFile } from "./manager.ts";

/** Each service has its own, because Windows will not replace a program that is running. */
export function copyPaths(
  host: Host,
  scope: ServiceScope,
  name: string,
): { executable: string; script: string } {
  // A Run value has room for little more than these two paths and the config's, so they are short.
  const folder = scope === "user" ? join(host.home, ".serviceman") : join(host.systemFolder, "bin");
  return { executable: join(folder, `sm-${name}.exe`), script: join(folder, `${name}.js`) };
}

/** A supervisor gives up its lock a moment before Windows lets go of its program file. */
export async function awaitRelease(executable: string): Promise<void> {
  const open = (): boolean => {
    using _file = Deno.openSync(executable, { write: true });
    return true;
  };
  await waitUntil(() => !stat(executable) || !!attempt(open), 5000);
}

function read(path: string): Promise<Uint8Array> {
  return Deno.readFile(path).catch((error) => Promise.reject(fileError("read", path, error)));
}

async function bundle(host: Host, deno: string, entry: string): Promise<Uint8Array> {
  // Unlike `deno run`, it looks for deno.json from the current folder.
  const config = join(entry, "..", "..", "deno.json");
  const command = [deno, "bundle", "--quiet", "--config", config, entry];
  const result = await host.run(command);
  if (result.code !== 0) throw commandError(command, result);
  return new TextEncoder().encode(result.stdout);
}

export function planCopy(
  host: Host,
  self: Self,
  { executable, script }: ReturnType<typeof copyPaths>,
): { launcher: string[]; files: ServiceFile[] } {
  const readExecutable = (): Promise<Uint8Array> =>
    read(findOnPath(self.executable) ?? self.executable);
  const files = [{ path: executable, content: readExecutable, mode: EXECUTABLE }];
  if (self.kind === "compiled" || self.kind === "jsr") {
    return { launcher: selfCommand({ ...self, executable }), files };
  }
  const readScript = (): Promise<Uint8Array> =>
    self.kind === "bundle" ? read(self.entry) : bundle(host, self.executable, self.entry);
  return {
    launcher: selfCommand({ kind: "bundle", executable, entry: script }),
    files: [...files, { path: script, content: readScript, mode: PUBLIC }],
  };
}
