// A file as a response, by RFC 9110. `serveFile` of @std/http tags a file by its size and mtime
// alone, judges a range before the conditions, and opens the file for every request.
import { delay } from "@std/async/delay";
import { eTag } from "@std/http/etag";
import { ByteSliceStream } from "@std/streams/byte-slice-stream";
import { errorResponse } from "../http_error.ts";
import { memoize } from "../memoize.ts";
import type { Answer } from "./around.ts";
import {
  cachedVersion,
  type FileVersion,
  LARGEST_CACHED_BYTES,
  msSinceChange,
  remember,
  stampOf,
} from "./file_cache.ts";
import { applyPreconditions, isConditional, preconditionsOf } from "./preconditions.ts";

export interface FoundFile {
  /** Under the name that was asked for, which gives the type even where it is a link. */
  path: string;
  info: Deno.FileInfo;
}

/** The first and the last byte. */
type ByteRange = { start: number; end: number };
type FileHeaders = Record<string, string>;

/** What the system answers for a path that cannot name a file, as opposed to a fault of its own. */
const NO_SUCH_FILE = new Set(["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG", "EINVAL"]);
const ONE_RANGE = /^bytes=(?=-?\d)(\d*)-(\d*)$/i; // bytes=0-99, bytes=100- or bytes=-100
const EXTENSION = /\.[^./\\]+$/; // .css
/** Deno gives `ctime` in whole seconds, so a file can change within one and keep its stamp. */
const STAMP_STEP_MS = 1020;

export function isNoSuchFile(error: unknown): boolean {
  return NO_SUCH_FILE.has((error as { code?: string }).code ?? "");
}

let typeOfName: ((name: string) => string) | undefined;

/** The table of types is large, so it is loaded for the first file. */
async function loadTypes(): Promise<void> {
  const { contentType } = await import("@std/media-types/content-type");
  // Without a type, a browser would guess, and might run an upload as a page.
  typeOfName ??= memoize((name) =>
    contentType(EXTENSION.exec(name)?.[0].toLowerCase() ?? ".bin") ?? "application/octet-stream"
  );
}

/** The range to send. By `If-Range`, a download does not resume in a file that has changed. */
function rangeOf(request: Request, version: FileVersion): ByteRange | undefined {
  const { size, etag, lastModified } = version;
  const header = request.headers.get("range");
  if (header === null || request.method !== "GET" || size === 0) return undefined;
  const [, first, last] = ONE_RANGE.exec(header) ?? [];
  const condition = request.headers.get("if-range");
  if (first === undefined || ![null, etag, lastModified].includes(condition)) return undefined;
  if (first === "") return { start: Math.max(0, size - Number(last)), end: size - 1 };
  return { start: Number(first), end: Math.min(size - 1, last === "" ? size : Number(last)) };
}

function respond(
  request: Request,
  version: FileVersion,
  headers: FileHeaders,
  bodyOf: (range: ByteRange | undefined) => BodyInit,
): Response {
  const { size } = version;
  headers["accept-ranges"] = "bytes";
  headers.etag = version.etag;
  headers["last-modified"] = version.lastModified;
  const conditions = preconditionsOf(request);
  if (isConditional(conditions) && (request.method === "GET" || request.method === "HEAD")) {
    const verdict = applyPreconditions(conditions, new Response(null, { headers }));
    if (!verdict.ok) return verdict;
  }

  const range = rangeOf(request, version);
  if (range && range.start > range.end) {
    return errorResponse(416, undefined, { "content-range": `bytes */${size}` });
  }
  if (range) headers["content-range"] = `bytes ${range.start}-${range.end}/${size}`;
  headers["content-length"] = String(range ? range.end - range.start + 1 : size);
  const body = request.method === "HEAD" ? null : bodyOf(range);
  return new Response(body, { status: range ? 206 : 200, headers });
}

function fromMemory(request: Request, version: FileVersion, headers: FileHeaders): Response {
  const bytes = version.bytes!;
  const bodyOf = (range?: ByteRange): BodyInit =>
    range ? bytes.subarray(range.start, range.end + 1) : bytes;
  return respond(request, version, headers, bodyOf);
}

/** The stream closes the file. */
function streamOf(file: Deno.FsFile, { start, end }: ByteRange): ReadableStream<Uint8Array> {
  file.seekSync(start, Deno.SeekMode.Start);
  return file.readable.pipeThrough(new ByteSliceStream(0, end - start));
}

/** A small file is tagged by its content, so that its tag outlasts a deploy. */
async function readVersion(file: Deno.FsFile, path: string): Promise<FileVersion> {
  const info = file.statSync();
  const ageMs = msSinceChange(info);
  const stamp = stampOf(info);
  const lastModified = new Date(Math.min(Number(info.mtime), Date.now())).toUTCString();
  if (info.size > LARGEST_CACHED_BYTES) {
    // What is read after that second is the last content that this stamp can stand for.
    if (ageMs >= 0 && ageMs < STAMP_STEP_MS) await delay(STAMP_STEP_MS - ageMs);
    return { stamp, size: info.size, etag: (await eTag(stamp.join("-")))!, lastModified };
  }
  const buffer = new Uint8Array(info.size);
  let size = 0;
  for (let count; size < buffer.length && (count = await file.read(buffer.subarray(size)));) {
    size += count;
  }
  const bytes = buffer.subarray(0, size);
  const version = { stamp, size, etag: (await eTag(bytes))!, lastModified, bytes };
  remember(path, version, ageMs);
  return version;
}

async function fromDisk(request: Request, path: string, headers: FileHeaders): Promise<Response> {
  let file: Deno.FsFile | undefined;
  let isStreaming = false;
  try {
    file = await Deno.open(path);
    const version = await readVersion(file, path);
    if (version.bytes) return fromMemory(request, version, headers);
    return respond(request, version, headers, (range) => {
      isStreaming = true;
      return streamOf(file!, range ?? { start: 0, end: version.size - 1 });
    });
  } catch (error) {
    if (isNoSuchFile(error)) return errorResponse(404);
    throw error;
  } finally {
    if (!isStreaming) file?.close();
  }
}

/** It adds to `headers`. Unless they have a type, the extension of `name` gives it. */
export function fileResponse(
  request: Request,
  file: FoundFile,
  headers: FileHeaders,
  name: string = file.path,
): Answer {
  if (!typeOfName) return loadTypes().then(() => fileResponse(request, file, headers, name));
  headers["content-type"] ??= typeOfName(name);
  const version = cachedVersion(file.path, file.info);
  return version ? fromMemory(request, version, headers) : fromDisk(request, file.path, headers);
}
