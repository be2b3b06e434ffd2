// Reading a request's body, with a 400, 413 or 415 that names the cause.
import { HttpError } from "../http_error.ts";

export const MIB = 1024 * 1024;
const MAX_BYTES = 64 * MIB;

const OTHER_CHARSET = /;\s*charset=(?!"?(?:utf-?8|us-ascii)\b)/i; // ; charset=latin1
const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** The requests whose body `bodyLimit` counts. Its limit takes the place of the default. */
export const limitedRequests = new WeakSet<Request>();

export function requireLimit(name: string, value: number): void {
  if (typeof value === "number" && value >= 0) return;
  throw new RangeError(`${name} is a number from 0, not ${value}`);
}

export function tooLarge(maxBytes: number): HttpError {
  return new HttpError(413, `the body is over ${maxBytes} bytes`);
}

export function tooManyFields(what: string, maxFields: number): HttpError {
  return new HttpError(413, `the ${what} has more than ${maxFields} fields`);
}

/** The request's `Content-Type`, if it matches `pattern`. `wanted` is that pattern in words. */
export function requireType(request: Request, pattern: RegExp, wanted: string): string {
  const type = request.headers.get("content-type");
  if (type !== null && pattern.test(type) && !OTHER_CHARSET.test(type)) return type;
  const given = type === null ? "there is none" : `it is ${type.slice(0, 100)}`;
  throw new HttpError(415, `Content-Type must be ${wanted}, in UTF-8, but ${given}`);
}

/** Into one growing buffer: a list of chunks of a byte each would take a hundred times as much. */
async function readCounting(
  body: ReadableStream<Uint8Array>,
  maxBytes: number,
): Promise<Uint8Array> {
  const reader = body.getReader();
  let buffer = new Uint8Array(0);
  for (let size = 0;;) {
    const { done, value: chunk } = await reader.read();
    if (done) return buffer.subarray(0, size);
    const end = size + chunk.length;
    if (end > maxBytes) {
      reader.cancel().catch(() => {});
      throw tooLarge(maxBytes);
    }
    if (end > buffer.length) {
      const larger = new Uint8Array(Math.min(Math.max(end, 2 * size), maxBytes));
      larger.set(buffer);
      buffer = larger;
    }
    buffer.set(chunk, size);
    size = end;
  }
}

/** Whether an HTTP server holds the body to its `Content-Length`. Reading it whole is then safe. */
function hasEnforcedLength({ headers }: Request): boolean {
  const isAsSent = !headers.has("transfer-encoding") && !headers.has("content-encoding");
  return isAsSent && headers.has("host") && headers.has("content-length");
}

export async function readBytes(
  request: Request,
  maxBytes: number | undefined,
  defaultMaxBytes: number = MAX_BYTES,
): Promise<Uint8Array> {
  if (request.bodyUsed) throw new TypeError("the request's body was read before");
  const limit = maxBytes ?? (limitedRequests.has(request) ? Infinity : defaultMaxBytes);
  requireLimit("maxBytes", limit);
  if (Number(request.headers.get("content-length")) > limit) throw tooLarge(limit);
  try {
    // Making a stream of the body would double the cost of a small request.
    if (hasEnforcedLength(request)) return new Uint8Array(await request.arrayBuffer());
    return request.body ? await readCounting(request.body, limit) : new Uint8Array(0);
  } catch (cause) {
    throw cause instanceof HttpError
      ? cause
      : new HttpError(400, "the body was cut off", { cause });
  }
}

/** Text in another encoding is refused, where it would turn into U+FFFD without a word. */
export function decodeStrictly(bytes: Uint8Array, what: string): string {
  try {
    return utf8.decode(bytes);
  } catch (cause) {
    throw new HttpError(400, `the ${what} is not valid UTF-8`, { cause });
  }
}

export function withoutByteOrderMark(bytes: Uint8Array): Uint8Array {
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes;
}
