import { HttpError } from "../http_error.ts";

const JSON_TYPE = /^application\/(?:[\w.+-]+\+)?json\s*(?:;|$)/i;
const OTHER_CHARSET = /;\s*charset=(?!"?(?:utf-?8|us-ascii)\b)/i;
const utf8 = new TextDecoder("utf-8", { fatal: true });

/**
 * A JSON response. `init` may be just the status.
 *
 * @example
 * ```ts
 * import { json } from "@smallops/kit/middleware";
 * import { assertEquals } from "@std/assert";
 *
 * const response = json({ id: 7 }, 201);
 * assertEquals([response.status, await response.text()], [201, '{"id":7}']);
 * ```
 */
export function json(value: unknown, init?: number | ResponseInit): Response {
  return Response.json(value, typeof init === "number" ? { status: init } : init);
}

async function readText(request: Request): Promise<string> {
  if (request.bodyUsed) throw new TypeError("the request's body was read before readJson()");
  const bytes = await request.arrayBuffer().catch((cause: unknown) => {
    throw cause instanceof HttpError
      ? cause
      : new HttpError(400, "the body was cut off", { cause });
  });
  try {
    return utf8.decode(bytes);
  } catch (cause) {
    throw new HttpError(400, "the body is not valid UTF-8", { cause });
  }
}

/**
 * Reads a request's JSON body. It throws an {@linkcode HttpError}: 415 for another content type,
 * and 400 for a body that is no JSON. Put {@linkcode bodyLimit} before it.
 *
 * @example
 * ```ts
 * import { readJson } from "@smallops/kit/middleware";
 * import { assertEquals } from "@std/assert";
 *
 * const request = new Request("http://localhost/", {
 *   method: "POST",
 *   headers: { "content-type": "application/json" },
 *   body: '{"text":"milk"}',
 * });
 * assertEquals(await readJson(request), { text: "milk" });
 * ```
 */
export async function readJson(request: Request): Promise<unknown> {
  const type = request.headers.get("content-type");
  if (type === null || !JSON_TYPE.test(type) || OTHER_CHARSET.test(type)) {
    const given = type === null ? "there is none" : `it is ${type.slice(0, 100)}`;
    throw new HttpError(415, `Content-Type must be application/json, in UTF-8, but ${given}`);
  }
  const text = await readText(request);
  if (text === "") throw new HttpError(400, "the body is empty, but must be JSON");
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new HttpError(400, `the body is not valid JSON: ${(cause as Error).message}`, { cause });
  }
}
