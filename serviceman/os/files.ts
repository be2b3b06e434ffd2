// Reading and changing the files of services.
import { equals } from "@std/bytes/equals";
import { writeAtomically } from "../../internal/atomic_write.ts";
import { dirname, join } from "../../internal/path.ts";
import { fileError, isSystemError } from "../error.ts";
import { IS_WINDOWS } from "./host.ts";

export const PRIVATE = 0o600;
export const PUBLIC = 0o644;
export const EXECUTABLE = 0o755;

/** `/opt/serviceman`, `/opt/serviceman/run` or `C:\Users\me\.serviceman` */
const OWN_FOLDER = /[\\/]\.?serviceman([\\/](bin|etc|run|services|supervised))?$/;

/** The result of a file operation, or `undefined` if the operating system refuses it. */
export function attempt<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    if (isSystemError(error)) return undefined;
    throw error;
  }
}

/** Unlike `statIfPresent`, it also gives nothing for a folder of another user, as on `PATH`. */
export function statIfReadable(path: string): Deno.FileInfo | undefined {
  return attempt(() => Deno.statSync(path));
}

export function lstatIfReadable(path: string): Deno.FileInfo | undefined {
  return attempt(() => Deno.lstatSync(path));
}

export function realPath(path: string): string | undefined {
  return attempt(() => Deno.realPathSync(path));
}

export function readText(path: string): string | undefined {
  return attempt(() => Deno.readTextFileSync(path));
}

/** For serviceman's own files. Nothing if the file is unreadable or damaged. */
export function readJson<T>(path: string): T | undefined {
  try {
    return JSON.parse(readText(path) ?? "") ?? undefined;
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** The names in a folder, or none if it cannot be read. */
export function namesIn(folder: string): string[] {
  return attempt(() => [...Deno.readDirSync(folder)].map(({ name }) => name)) ?? [];
}

/** The files and links in a folder whose names end in `suffix`, by name without it. */
export function filesIn(folder: string, suffix: string): { stem: string; file: string }[] {
  return (attempt(() => [...Deno.readDirSync(folder)]) ?? [])
    .filter(({ name, isDirectory }) => !isDirectory && name[0] !== "." && name.endsWith(suffix))
    .map(({ name }) => ({
      stem: name.slice(0, name.length - suffix.length),
      file: join(folder, name),
    }));
}

/** Makes a folder and its parents. Those that are new belong to `owner`. */
export function makeFolder(folder: string, owner?: number): void {
  if (statIfReadable(folder) || dirname(folder) === folder) return;
  makeFolder(dirname(folder), owner);
  Deno.mkdirSync(folder, { recursive: true, mode: 0o755 });
  if (owner !== undefined) Deno.chownSync(folder, owner, null);
}

function isAlready(path: string, content: Uint8Array, mode: number): boolean {
  const info = lstatIfReadable(path);
  if (!info?.isFile || info.size !== content.length) return false;
  return (IS_WINDOWS || (info.mode! & 0o7777) === mode) && equals(Deno.readFileSync(path), content);
}

export async function writeFile(
  path: string,
  content: string | Uint8Array,
  { mode, owner }: { mode: number; owner?: number },
): Promise<void> {
  try {
    // Windows would refuse to replace a program that is running, even with itself.
    if (typeof content !== "string" && isAlready(path, content, mode)) return;
    makeFolder(dirname(path), owner);
    // A link here masks a unit or names another package's file. What it points to is not ours.
    if (lstatIfReadable(path)?.isSymlink) Deno.removeSync(path);
    await writeAtomically(path, content, { mode });
    if (owner !== undefined) Deno.chownSync(path, owner, null);
  } catch (error) {
    throw fileError("write", path, error);
  }
}

/** Removes a file if it is there, and those of serviceman's own folders that this empties. */
export function removeFile(path: string): void {
  try {
    if (lstatIfReadable(path)) Deno.removeSync(path);
  } catch (error) {
    throw fileError("remove", path, error);
  }
  for (let folder = dirname(path); OWN_FOLDER.test(folder); folder = dirname(folder)) {
    if (lstatIfReadable(folder)?.isDirectory) attempt(() => Deno.removeSync(folder));
  }
}

/** Remembers a path as it is now, and gives a function that puts it back. */
export function snapshot(path: string): () => void | Promise<void> {
  const info = lstatIfReadable(path);
  if (!info) return () => removeFile(path);
  if (info.isSymlink) {
    const target = Deno.readLinkSync(path);
    return () => {
      removeFile(path);
      Deno.symlinkSync(target, path);
    };
  }
  try {
    const content = Deno.readFileSync(path);
    const mode = (info.mode ?? PUBLIC) & 0o7777;
    return () => writeFile(path, content, { mode, owner: IS_WINDOWS ? undefined : info.uid! });
  } catch (error) {
    throw fileError("read", path, error);
  }
}
