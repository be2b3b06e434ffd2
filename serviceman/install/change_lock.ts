// One change to a service at a time, so that two deploys cannot undo or misjudge each other.
import { delay } from "@std/async/delay";
import { join } from "../../internal/path.ts";
import type { Manager } from "../managers/manager.ts";
import { attempt, makeFolder, PRIVATE, removeFile, statIfReadable } from "../os/files.ts";
import type { Host } from "../os/host.ts";
import { runFolderOf } from "../supervisor/background.ts";
import type { ServiceOptions } from "../types.ts";

const POLL_MS = 50;

/** Waits for its turn. Where no lock can be made, as on a full disk, the change goes on without. */
export async function lockService(
  host: Host,
  manager: Manager,
  name: string,
  { signal, onNotice }: ServiceOptions,
): Promise<Disposable | undefined> {
  const folder = runFolderOf(host, manager.scope);
  const path = join(folder, `${name}.changing`);
  function open(): Deno.FsFile {
    makeFolder(folder, manager.owner);
    return Deno.openSync(path, { create: true, write: true, mode: PRIVATE });
  }
  for (let tries = 0;; tries++) {
    // The last holder may be removing the folder just now.
    const file = attempt(open) ?? attempt(open);
    if (!file) return undefined;
    if (file.tryLockSync(true) && statIfReadable(path)?.ino === file.statSync().ino) {
      return {
        [Symbol.dispose](): void {
          removeFile(path);
          file.close();
        },
      };
    }
    file.close();
    if (tries === 1) onNotice?.(`waiting for another change to ${name} to finish`);
    await delay(POLL_MS, { signal });
  }
}
