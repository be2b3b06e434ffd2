// `@std/path` for this system. Its own choice reads `globalThis.process`, which makes Deno load
// Node's runtime and adds half to a program's start-up.
import { basename as posixBasename } from "@std/path/posix/basename";
import { dirname as posixDirname } from "@std/path/posix/dirname";
import { fromFileUrl as posixFromFileUrl } from "@std/path/posix/from-file-url";
import { isAbsolute as posixIsAbsolute } from "@std/path/posix/is-absolute";
import { join as posixJoin } from "@std/path/posix/join";
import { resolve as posixResolve } from "@std/path/posix/resolve";
import { basename as windowsBasename } from "@std/path/windows/basename";
import { dirname as windowsDirname } from "@std/path/windows/dirname";
import { fromFileUrl as windowsFromFileUrl } from "@std/path/windows/from-file-url";
import { isAbsolute as windowsIsAbsolute } from "@std/path/windows/is-absolute";
import { join as windowsJoin } from "@std/path/windows/join";
import { resolve as windowsResolve } from "@std/path/windows/resolve";

const isWindows = Deno.build.os === "windows";

export const basename: (path: string, suffix?: string) => string = isWindows
  ? windowsBasename
  : posixBasename;
export const dirname: (path: string) => string = isWindows ? windowsDirname : posixDirname;
export const fromFileUrl: (url: string | URL) => string = isWindows
  ? windowsFromFileUrl
  : posixFromFileUrl;
export const isAbsolute: (path: string) => boolean = isWindows
  ? windowsIsAbsolute
  : posixIsAbsolute;
export const join: (path: string, ...more: string[]) => string = isWindows
  ? windowsJoin
  : posixJoin;

/** `resolve`, which on its own would load Node's runtime to ask it for the current folder. */
export function absolute(...paths: string[]): string {
  const resolve = isWindows ? windowsResolve : posixResolve;
  return paths.some(isAbsolute) ? resolve(...paths) : resolve(Deno.cwd(), ...paths);
}
