// Reading a request's body, with a 400 or 415 that names the cause.
import { HttpError } from "../http_error.ts";

const OTHER_CHARSET = /;\s*charset=(?!"?(?:utf-?8|us-ascii)\b)/i; // ; charset=latin1
const utf8 = new TextDecoder("utf-8", { fatal: true });

/** The request's `Content-Type`, if it matches `pattern`. `wanted` is that pattern in words. */
export function requireType(request: Request, pattern: RegExp, wanted: string): string {
  const type = request.headers.get("content-type");
  if (type !== null && pattern.test(type) && !OTHER_CHARSET.test(type)) return type;
  const given = type === null ? "there is none" : `it is ${type.slice(0, 100)}`;
  throw new HttpError(415, `Content-Type must be ${wanted}, in UTF-8, but ${given}`);
}

export async function readBytes(request: Request): Promise<ArrayBuffer> {
  if (request.bodyUsed) throw new TypeError("the request's body was read before");
  try {
    return await request.arrayBuffer();
  } catch (cause) {
    throw cause instanceof HttpError
      ? cause
      : new HttpError(400, "the body was cut off", { cause });
  }
}

export async function readText(request: Request): Promise<string> {
  const bytes = await readBytes(request);
  try {
    return utf8.decode(bytes);
  } catch (cause) {
    throw new HttpError(400, "the body is not valid UTF-8", { cause });
  }
}
