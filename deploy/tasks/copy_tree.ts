// Copying files and folders with their modes and times.
import { join } from "../../internal/path.ts";
import { ifPresent, lstatIfPresent } from "../../internal/stat.ts";
import { namesIn } from "../site/site.ts";
import { runSystem } from "../site/user.ts";

/** Deno reads a name that is not UTF-8 with U+FFFD in it, and cannot open the file by that. */
export function isGarbled(name: string): boolean {
  return name.includes("\ufffd");
}

/** Copies a folder whatever names it holds. */
export async function copyBySystem(from: string, to: string): Promise<void> {
  Deno.mkdirSync(to, { recursive: true });
  await runSystem(["cp", "-RPp", `${from}/.`, to]);
}

/** A file's change time moves even if its size and its modification time are put back. */
function isUnchanged(file: Deno.FileInfo, copy: Deno.FileInfo | undefined): boolean {
  return !!copy?.isFile && file.size === copy.size && file.ctime! <= copy.ctime! &&
    Number(file.mtime) === Number(copy.mtime);
}

/** `earlier` is an older copy, to whose files those that have not changed are linked. */
export async function copyTree(from: string, to: string, earlier?: string): Promise<void> {
  // A running site may remove a file at any moment.
  const info = lstatIfPresent(from);
  if (info?.isDirectory) {
    const names = namesIn(from);
    if (names.some(isGarbled)) return await copyBySystem(from, to);
    Deno.mkdirSync(to, { mode: info.mode! & 0o777 | 0o700 });
    for (const name of names) {
      await copyTree(join(from, name), join(to, name), earlier && join(earlier, name));
    }
  } else if (info?.isSymlink) ifPresent(() => Deno.symlinkSync(Deno.readLinkSync(from), to));
  else if (info?.isFile) {
    if (earlier && isUnchanged(info, lstatIfPresent(earlier))) return Deno.linkSync(earlier, to);
    ifPresent(() => {
      Deno.copyFileSync(from, to);
      Deno.utimeSync(to, info.atime!, info.mtime!);
    });
  }
}
