import { reasonOf } from "../../internal/message.ts";
import { SheetError } from "../error.ts";
import { type Chunks, readStream } from "./chunks.ts";

const READ_SIZE = 512 * 1024;

/** The path that a source names. What follows `file://` may be a plain path, as in the Go tools. */
export async function pathOf(source: string | URL): Promise<string> {
  if (typeof source === "string") {
    if (!source.startsWith("file://")) return source;
    const path = source.slice("file://".length);
    // A true URL shows itself by an escape, a host or a drive, unless a file has that very name.
    const mayBeUrl = /^\/.*%[\da-f]{2}|^localhost\/|^\/[a-z]:/i.test(path);
    if (!mayBeUrl || await Deno.stat(path).then(() => true, () => false)) return path;
  }
  const { fromFileUrl } = await import("../../internal/path.ts");
  try {
    return fromFileUrl(source);
  } catch (cause) {
    throw new SheetError("invalid-url", "give an http(s) URL, a file URL or a path", { cause });
  }
}

/** Two buffers take turns, so that the system fills one while the caller works on the other. */
async function* readAhead(file: Deno.FsFile, signal: AbortSignal | undefined): Chunks {
  let [buffer, spare] = [new Uint8Array(READ_SIZE), new Uint8Array(READ_SIZE)];
  for (let length = file.readSync(buffer); length !== null; [buffer, spare] = [spare, buffer]) {
    signal?.throwIfAborted();
    const next = file.read(spare);
    next.catch(() => {}); // It is awaited below, unless the caller stops first.
    yield buffer.subarray(0, length);
    length = await next;
  }
}

function explain(cause: unknown, file: string): SheetError {
  if (cause instanceof Deno.errors.NotFound) {
    const hint = /^\w+\.google\.com\//.test(file) ? "a URL starts with https://" : "check the path";
    return new SheetError("not-found", `no such file; ${hint}`, { file, cause });
  }
  const reason = reasonOf(cause).replace(/^./, (first) => first.toLowerCase());
  return new SheetError("unreadable", `cannot read it: ${reason}`, { file, cause });
}

export async function* readFile(path: string, signal: AbortSignal | undefined): Chunks {
  try {
    using file = await Deno.open(path);
    // A pipe or a device may stall, and only a stream's read can be abandoned.
    yield* file.statSync().isFile ? readAhead(file, signal) : readStream(file.readable, signal);
  } catch (error) {
    signal?.throwIfAborted();
    throw error instanceof Deno.errors.NotCapable ? error : explain(error, path);
  }
}
