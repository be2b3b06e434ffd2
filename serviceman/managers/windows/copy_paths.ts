// Where a Windows service keeps its copy of serviceman.
import { join } from "../../../internal/path.ts";
import { attempt, statIfReadable } from "../../os/files.ts";
import type { Host } from "../../os/host.ts";
import { waitUntil } from "../../os/wait.ts";
import type { ServiceScope } from "../../types.ts";
import type { CopyPaths } from "../common/installed_copy.ts";

/** Each service has its own, because Windows will not replace a program that is running. */
export function copyPaths(host: Host, scope: ServiceScope, name: string): Required<CopyPaths> {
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
  await waitUntil(() => !statIfReadable(executable) || !!attempt(open), 5000);
}
