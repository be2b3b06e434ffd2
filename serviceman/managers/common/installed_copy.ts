// The copy of serviceman that supervises a service. It needs nothing of the original, which may be
// in a checkout, in npm's cache, or under a version of Node that is gone by the next boot.
import { dirname, join } from "../../../internal/path.ts";
import { findOnPath } from "../../definition/search_path.ts";
import { fileError } from "../../error.ts";
import { EXECUTABLE, PUBLIC, stat } from "../../os/files.ts";
import type { Host } from "../../os/host.ts";
import { type Self, selfCommand } from "../../os/relaunch_command.ts";
import { commandError } from "../../os/step.ts";
import type { ServiceFile } from "../manager.ts";

export interface CopyPaths {
  /** Missing where the original program file will do. */
  executable?: string;
  script: string;
}

function read(path: string): Promise<Uint8Array> {
  return Deno.readFile(path).catch((error) => Promise.reject(fileError("read", path, error)));
}

/** The nearest config above a file. Unlike `deno run`, `deno bundle` looks from the current folder. */
function configFlags(path: string): string[] {
  const folder = dirname(path);
  if (folder === path) return ["--no-config"];
  const config = ["deno.json", "deno.jsonc"].map((name) => join(folder, name)).find(stat);
  return config ? ["--config", config] : configFlags(folder);
}

async function readScript(host: Host, self: Self & { entry: string }): Promise<Uint8Array> {
  const { kind, executable, entry } = self;
  if (kind === "bundle") return await read(entry);
  const flags = kind === "checkout" ? configFlags(entry) : ["--no-config"];
  const command = [executable, "bundle", "--quiet", ...flags, entry];
  const result = await host.run(command);
  if (result.code !== 0) throw commandError(command, result);
  return new TextEncoder().encode(result.stdout);
}

/** The files of a copy, and the command that starts it. */
export function planCopy(
  host: Host,
  self: Self,
  { executable: copy, script }: CopyPaths,
): { launcher: string[]; files: ServiceFile[] } {
  const executable = copy ?? self.executable;
  const files: ServiceFile[] = [];
  if (copy) {
    const content = (): Promise<Uint8Array> => read(findOnPath(self.executable) ?? self.executable);
    files.push({ path: copy, content, mode: EXECUTABLE });
  }
  if (self.kind === "compiled") return { launcher: [executable], files };
  files.push({ path: script, content: () => readScript(host, self), mode: PUBLIC });
  return { launcher: selfCommand({ kind: "bundle", executable, entry: script }), files };
}
