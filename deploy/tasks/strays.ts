// Saving the files that a site wrote into its release, before that is pruned.
import { dirname, join } from "../../internal/path.ts";
import { namesIn } from "../site/site.ts";
import { runSystem } from "../site/user.ts";
import { copyBySystem, isGarbled } from "./copy_tree.ts";

const CACHE = /(^|\/)(node_modules|__pycache__|\.cache|\.next\/(cache|server)|tmp\/cache)$|\.pyc$/;

/** A folder whose files cannot all be looked at is given whole, with a slash at its end. */
function* pathsSince(folder: string, time: number, below = ""): Generator<string> {
  const names = namesIn(join(folder, below));
  if (names.some(isGarbled)) return yield below || "./";
  for (const path of names.map((name) => below + name).filter((path) => !CACHE.test(path))) {
    const { isDirectory, isFile, ctime, birthtime } = Deno.lstatSync(join(folder, path));
    // Deno gives the change time in whole seconds only.
    const changedAt = Math.max(Number(ctime), Number(birthtime));
    if (isDirectory) yield* pathsSince(folder, time, `${path}/`);
    else if (isFile && changedAt > time) yield path;
  }
}

/** Moves what appeared or changed in `folder` after `builtAt` to `to`, and gives those paths. */
export async function saveStrays(
  { folder, builtAt, to }: { folder: string; builtAt: number; to: string },
): Promise<string[]> {
  const strays = [...pathsSince(folder, builtAt)];
  for (const path of strays) {
    const [from, target] = [join(folder, path), join(to, path)];
    Deno.mkdirSync(dirname(target), { recursive: true });
    if (path.endsWith("/")) await copyBySystem(from, target);
    // A rename does not reach another disk.
    else await Deno.rename(from, target).catch(() => runSystem(["mv", from, target]));
  }
  return strays;
}
