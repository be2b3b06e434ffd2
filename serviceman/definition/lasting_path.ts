// Paths that still mean the same after a reboot, and after the next release.
import { absolute, basename, dirname, isAbsolute, join } from "../../internal/path.ts";
import { realPath } from "../os/files.ts";

/** `/run/user/1000/x`, or `~/.local/state/fnm_multishells/81_17/bin`, which fnm makes for a shell */
const SESSION_FOLDER = /^(\/var)?\/run\/user\/|[\\/]fnm_multishells[\\/]/;

/** What sudo, doas, npm and `deno task` set. Under them, `PWD` has lost the shell's links. */
const GO_BETWEENS = ["SUDO_UID", "DOAS_USER", "INIT_CWD"];

/** Whether a path is gone after a logout or a reboot. */
export function isSessionPath(path: string): boolean {
  return SESSION_FOLDER.test(path);
}

/** What a path in a session's folder leads to. Other paths stay as they are, links included. */
export function outsideSession(path: string): string {
  if (!isSessionPath(path)) return path;
  // The folder comes first, so that `npm` stays beside its `node`.
  const inRealFolder = join(realPath(dirname(path)) ?? dirname(path), basename(path));
  return isSessionPath(inRealFolder) ? realPath(path) ?? path : inRealFolder;
}

/** The way to a folder through a link named `current`, such as deploy tools keep. */
function throughCurrentLink(folder: string): string | undefined {
  for (let above = dirname(folder); above !== dirname(above); above = dirname(above)) {
    const link = join(above, "current");
    const release = realPath(link);
    const below = release && pathBelow(release, folder);
    if (below !== undefined) return absolute(link, below);
  }
}

/** The rest of `path`, if it is `folder` or lies in it. */
function pathBelow(folder: string, path: string): string | undefined {
  const inside = join(folder, "/");
  return join(path, "/").startsWith(inside) ? path.slice(inside.length) : undefined;
}

/** The current folder as the shell names it. `Deno.cwd()` would pin the release that a link leads to. */
function currentFolder(): string {
  const real = Deno.cwd();
  const named = Deno.env.get("PWD") ?? "";
  const isSame = isAbsolute(named) && realPath(absolute(named)) === real;
  if (isSame && absolute(named) !== real) return outsideSession(absolute(named));
  if (isSame && !GO_BETWEENS.some((name) => Deno.env.has(name))) return real;
  return throughCurrentLink(real) ?? real;
}

/** `absolute`, which keeps the links on the way to the current folder. */
export function fromHere(...paths: string[]): string {
  const real = absolute(...paths);
  if (paths.some(isAbsolute)) return real;
  // A path that leaves the current folder by `..` starts from where that really is.
  const below = pathBelow(Deno.cwd(), real);
  return below === undefined ? real : absolute(currentFolder(), below);
}
