import { type Output, writeAllSync } from "./output.ts";
import { basename, dirname, isAbsolute } from "./path.ts";
import { lstatIfPresent } from "./stat.ts";

/** A file's content, or a function that writes it. */
export type Content = string | Uint8Array | ((file: Output) => void | Promise<void>);

const MAX_LINKS = 40;

/** Names for descriptors that are already open; a rename would miss whoever holds them. */
function isOpenDescriptor(path: string): boolean {
  return /^\/(dev\/(stdout|stderr|fd\/\d+)|proc\/[^/]+\/fd\/\d+)$/.test(path);
}

/** Unlike `realPath`, this also follows a link to a file that does not exist yet. */
function followLinks(path: string): string {
  for (let hops = 0; hops < MAX_LINKS; hops++) {
    if (isOpenDescriptor(path) || !lstatIfPresent(path)?.isSymlink) return path;
    const link = Deno.readLinkSync(path);
    path = isAbsolute(link) ? link : `${dirname(path)}/${link}`;
  }
  throw new Deno.errors.FilesystemLoop(`too many symbolic links at ${path}`);
}

async function fill(file: Output, content: Content): Promise<void> {
  if (typeof content === "function") await content(file);
  else writeAllSync(file, content);
}

function keepOwner(path: string, old: Deno.FileInfo): void {
  try {
    Deno.chownSync(path, old.uid, old.gid);
  } catch (error) {
    // Only root may give a file away; anyone else keeps the new file as their own.
    if (!(error instanceof Deno.errors.PermissionDenied)) throw error;
  }
}

/**
 * Replaces a file whole or not at all, keeping its mode, owner and any symlink to it.
 * Devices and pipes are written directly. `mode` overrides the old file's mode.
 */
export async function writeAtomically(
  path: string,
  content: Content,
  options: { mode?: number } = {},
): Promise<void> {
  const target = followLinks(path);
  // Deno opens these two by name only with --allow-all.
  if (target === "/dev/stdout") return await fill(Deno.stdout, content);
  if (target === "/dev/stderr") return await fill(Deno.stderr, content);
  const old = isOpenDescriptor(target) ? undefined : lstatIfPresent(target);
  if (isOpenDescriptor(target) || (old && !old.isFile)) {
    using device = Deno.openSync(target, { append: true });
    return await fill(device, content);
  }

  const suffix = crypto.randomUUID().slice(0, 8);
  const temporary = `${dirname(target)}/.${basename(target).slice(0, 60)}.${suffix}.tmp`;
  const mode = options.mode ?? (old?.mode == null ? undefined : old.mode & 0o7777);
  const opened = Deno.openSync(temporary, { write: true, createNew: true, mode });
  const discard = (): void => Deno.removeSync(temporary);
  // A program that exits from a signal handler never reaches the `catch` below.
  addEventListener("unload", discard);
  try {
    {
      using file = opened;
      await fill(file, content);
      file.syncSync();
    }
    if (Deno.build.os !== "windows") {
      if (old) keepOwner(temporary, old);
      if (mode !== undefined) Deno.chmodSync(temporary, mode);
    }
    Deno.renameSync(temporary, target);
  } catch (error) {
    discard();
    throw error;
  } finally {
    removeEventListener("unload", discard);
  }
}
