// `PATH`: where a service's program is looked for, and what the service gets as its own.
import { optionName } from "../../internal/option_name.ts";
import { absolute, basename, dirname, isAbsolute } from "../../internal/path.ts";
import { realPath, statIfReadable } from "../os/files.ts";
import { IS_WINDOWS, PATH_DELIMITER } from "../os/host.ts";
import type { ServiceOptions } from "../types.ts";
import { outsideSession } from "./lasting_path.ts";

export const PROGRAM_SUFFIXES: readonly string[] = IS_WINDOWS
  ? [".exe", ".com", ".cmd", ".bat", ""]
  : [""];

export function isExecutable(path: string): boolean {
  const info = statIfReadable(path);
  return !!info?.isFile && (IS_WINDOWS || (info.mode! & 0o111) !== 0);
}

/** The caller's `PATH`, less the folder in which Deno puts a stand-in for a missing `node`. */
function callersFolders(): string[] {
  return (Deno.env.get("PATH") ?? "").split(PATH_DELIMITER)
    .filter((folder) => folder && basename(folder) !== "node_compat_bin");
}

/** The service's own `PATH`, if it was given one, and then the caller's. */
export function foldersToSearch(ownPath: string | undefined, workdir: string): string[] {
  const own = (ownPath ?? "").split(PATH_DELIMITER).filter(Boolean);
  return [...own.map((folder) => absolute(workdir, folder)), ...callersFolders()];
}

/** Links are kept, since they are what an upgrade points at the new version. */
export function findOnPath(
  program: string,
  folders: readonly string[] = callersFolders(),
): string | undefined {
  return folders
    .flatMap((folder) => PROGRAM_SUFFIXES.map((suffix) => absolute(folder, program + suffix)))
    .find(isExecutable);
}

/**
 * The service's `PATH`, which by default is the caller's. It leads to `interpreter` where it can,
 * so that the scripts of an `npm` run on the same `node` as that `npm`.
 */
export function resolvePath(
  ownPath: string | undefined,
  interpreter: string | undefined,
  onNotice: ServiceOptions["onNotice"],
): string {
  // The caller's relative entries would mean something else in the service's folder.
  const given = ownPath?.split(PATH_DELIMITER) ??
    callersFolders().filter((folder) => isAbsolute(folder));
  const folders = given.map(outsideSession);
  if (interpreter) {
    const [folder, name] = [dirname(interpreter), basename(interpreter)];
    const found = findOnPath(name, folders.filter((folder) => isAbsolute(folder)));
    const isOther = !found || realPath(found) !== realPath(interpreter);
    if (isOther && ownPath === undefined) folders.unshift(folder);
    else if (isOther) {
      const option = optionName("path", "--path");
      onNotice?.(`its PATH does not lead to ${interpreter}; put ${folder} first in ${option}`);
    }
  }
  return (ownPath === undefined ? [...new Set(folders)] : folders).join(PATH_DELIMITER);
}
