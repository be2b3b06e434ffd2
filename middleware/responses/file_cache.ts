// Small files in memory. Each is used only while the file system shows it unchanged.

/** What a response needs of a file. */
export interface FileVersion {
  /** What {@linkcode stampOf} gave. */
  stamp: number[];
  size: number;
  etag: string;
  lastModified: string;
  /** The whole of a small file. */
  bytes?: Uint8Array<ArrayBuffer>;
}

export const LARGEST_CACHED_BYTES = 128 * 1024;
const CACHE_BYTES = 16 * 1024 * 1024;
/** What an entry takes beside the file and its path. */
const OVERHEAD_BYTES = 512;
/** Some file systems keep time in steps this long, so a second write in one leaves no trace. */
const COARSEST_CLOCK_MS = 2020;

const entries = new Map<string, FileVersion>();
let usedBytes = 0;

/** Differs after any change. A program can set `mtime` back, but not `ctime`. */
export function stampOf({ size, ino, mtime, ctime }: Deno.FileInfo): number[] {
  return [size, ino ?? 0, mtime?.getTime() ?? 0, ctime?.getTime() ?? 0];
}

export function msSinceChange({ mtime, ctime }: Deno.FileInfo): number {
  return Date.now() - Number(ctime ?? mtime);
}

export function cachedVersion(path: string, info: Deno.FileInfo): FileVersion | undefined {
  const entry = entries.get(path);
  return stampOf(info).every((part, index) => part === entry?.stamp[index]) ? entry : undefined;
}

function costOf(path: string, { size }: FileVersion): number {
  return OVERHEAD_BYTES + 2 * path.length + size;
}

function forget(path: string): void {
  const entry = entries.get(path);
  if (entry) usedBytes -= costOf(path, entry);
  entries.delete(path);
}

/** Keeps a file that was read `ageMs` after its last change, in place of the oldest if need be. */
export function remember(path: string, version: FileVersion, ageMs: number): void {
  forget(path);
  if (ageMs < COARSEST_CLOCK_MS) return;
  entries.set(path, version);
  usedBytes += costOf(path, version);
  for (const oldest of entries.keys()) {
    if (usedBytes <= CACHE_BYTES) break;
    forget(oldest);
  }
}
