import { concat } from "@std/bytes/concat";
import { eTag, ifNoneMatch } from "@std/http/etag";
import type { Middleware } from "../types.ts";

/** A body in memory is read well within this. One that is not is a live stream. */
const PATIENCE_MS = 10;

type Body = ReadableStream<Uint8Array>;

/** The whole body if it is small and at hand; otherwise a stream of all of it. */
async function readIfReady(body: Body, maxBytes: number): Promise<Uint8Array<ArrayBuffer> | Body> {
  const reader = body.getReader();
  const patience = Promise.withResolvers<void>();
  const timer = setTimeout(patience.resolve, PATIENCE_MS);
  const chunks: Uint8Array[] = [];
  let pending = reader.read();
  try {
    for (let size = 0; size <= maxBytes; pending = reader.read()) {
      const step = await Promise.race([pending, patience.promise]);
      if (!step) break;
      if (step.done) return concat(chunks);
      chunks.push(step.value);
      size += step.value.length;
    }
  } finally {
    clearTimeout(timer);
  }

  let unread: typeof pending | undefined = pending;
  pending.catch(() => {}); // A failure is reported by the pull that awaits it, however late.
  return new ReadableStream({
    start: (controller) => chunks.forEach((chunk) => controller.enqueue(chunk)),
    async pull(controller): Promise<void> {
      const { done, value } = await (unread ?? reader.read());
      unread = undefined;
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: (reason) => reader.cancel(reason),
  });
}

async function withTag(response: Response, maxBytes: number): Promise<Response> {
  const { headers } = response;
  if (headers.has("etag") || /\bno-store\b/i.test(headers.get("cache-control") ?? "")) {
    return response;
  }
  if (response.body === null || headers.get("content-type")?.startsWith("text/event-stream")) {
    return response;
  }
  const body = await readIfReady(response.body, maxBytes);
  const copy = new Response(body, response);
  if (body instanceof Uint8Array) copy.headers.set("etag", (await eTag(body))!);
  return copy;
}

function notModified(response: Response): Response {
  response.body?.cancel().catch(() => {});
  const headers = new Headers(response.headers);
  for (const name of ["type", "length", "encoding", "language"]) headers.delete(`content-${name}`);
  return new Response(null, { status: 304, headers });
}

/**
 * Tags a 200 response to `GET` or `HEAD` by its content, unless it has an `ETag` already, and
 * answers 304 to a client that has it. A live stream, or a body over `maxBytes` (1 MiB by
 * default), passes untagged.
 *
 * @example
 * ```ts
 * import { chain, etag } from "@smallops/kit/middleware";
 * import { assertEquals } from "@std/assert";
 *
 * const handler = chain(etag()).handle(() => new Response("the same every time"));
 * const first = await handler(new Request("http://localhost/"), {});
 * const headers = { "if-none-match": first.headers.get("etag")! };
 * assertEquals((await handler(new Request("http://localhost/", { headers }), {})).status, 304);
 * ```
 */
export function etag(options: { maxBytes?: number } = {}): Middleware {
  const { maxBytes = 1024 * 1024 } = options;
  return (next) => async (request, context) => {
    if (request.method !== "GET" && request.method !== "HEAD") return await next(request, context);
    const known = request.headers.get("if-none-match");
    const response = await next(request, context);
    if (response.status !== 200) return response;
    const tagged = await withTag(response, maxBytes);
    const isChanged = ifNoneMatch(known, tagged.headers.get("etag") ?? undefined);
    return isChanged ? tagged : notModified(tagged);
  };
}
