// The copy of serviceman that supervises a service. It needs nothing of the original, which may be
// in a checkout, in npm's cache, or under a version of Node that is gone by the next boot.
import { findOnPath } from "../../definition/search_path.ts";
import { fileError } from "../../error.ts";
import { EXECUTABLE, PUBLIC } from "../../os/files.ts";
import type { Host } from "../../os/host.ts";
import { bundleCommand, type Self, selfCommand } from "../../../internal/relaunch.ts";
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

async function readScript(host: Host, self: Self & { entry: string }): Promise<Uint8Array> {
  if (self.kind === "bundle") return await read(self.entry);
  const command = bundleCommand(self);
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
  if (self.kind === "compiled") return { launcher: selfCommand({ ...self, executable }), files };
  files.push({ path: script, content: () => readScript(host, self), mode: PUBLIC });
  return { launcher: selfCommand({ ...self, kind: "bundle", executable, entry: script }), files };
}
