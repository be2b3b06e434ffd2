// One change to a site at a time. The system frees the lock of a process that is killed.
import { delay } from "@std/async/delay";
import { reasonOf } from "../../internal/message.ts";
import { lstatIfPresent } from "../../internal/stat.ts";
import { DeployError } from "../error.ts";
import { makeFolder, namesIn, type Site } from "./site.ts";

const POLL_MS = 100;

function openLock(site: Site): Deno.FsFile {
  // Another tool's releases would be pruned as leftovers.
  const isForeign = !lstatIfPresent(site.path("lock")) && !lstatIfPresent(site.path("history")) &&
    ["releases", "current", "scratch", "home"].find((name) => namesIn(site.path(name)).length > 0);
  if (isForeign) {
    const message = `${site.path(isForeign)} was not made by smallops; choose another "root"`;
    throw new DeployError("invalid-project", message);
  }
  try {
    makeFolder(site.root);
    return Deno.openSync(site.path("lock"), { create: true, write: true, mode: 0o600 });
  } catch (cause) {
    const message = `cannot write in ${site.root}: ${reasonOf(cause)}; use sudo, or another "root"`;
    throw new DeployError("failed", message, { cause });
  }
}

export function tryLock(site: Site): Disposable | undefined {
  const file = openLock(site);
  if (file.tryLockSync(true)) return file;
  file.close();
}

export async function lock(site: Site): Promise<Disposable> {
  while (true) {
    const held = tryLock(site);
    if (held) return held;
    site.notify(`waiting for another change to ${site.name} to finish`);
    await delay(POLL_MS, { signal: site.signal });
  }
}
