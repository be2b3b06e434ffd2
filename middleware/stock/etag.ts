import { concat } from "@std/bytes/concat";
import { eTag } from "@std/http/etag";
import { around } from "../responses/around.ts";
import { copyResponse } from "../responses/edit_headers.ts";
import type { Middleware } from "../types.ts";
import { applyPreconditions, preconditionsOf } from "../responses/preconditions.ts";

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

function needsTag({ status, headers }: Response): boolean {
  return status === 200 && !headers.has("etag") &&
    !/\bno-store\b/i.test(headers.get("cache-control") ?? "") &&
    !headers.get("content-type")?.startsWith("text/event-stream");
}

async function withTag(response: Response, method: string, maxBytes: number): Promise<Response> {
  if (!needsTag(response) || response.body === null) return response;
  const body = await readIfReady(response.body, maxBytes);
  const copy = copyResponse(response, { body });
  // A handler that leaves the body out for HEAD has not shown what a GET would be tagged by.
  const isWhole = body instanceof Uint8Array && (body.length > 0 || method === "GET");
  if (isWhole) copy.headers.set("etag", (await eTag(body))!);
  return copy;
}

/**
 * Tags a 200 response to `GET` or `HEAD` by its content, unless it has an `ETag` already. It
 * answers 304 by `If-None-Match` or `If-Modified-Since`, and 412 by `If-Match` or
 * `If-Unmodified-Since`. A live stream, or a body over `maxBytes` (1 MiB by default), passes
 * untagged. The conditions of a write are left to its handler, which alone knows the current tag.
 *
 * @example
 * ```ts
 * import { chain, etag, json } from "@smallops/kit/middleware";
 *
 * const prices = { tea: 3, coffee: 4 };
 * const getPrices = chain(etag()).handle(() => json(prices)); // 304 until a price changes
 * ```
 */
export function etag(options: { maxBytes?: number } = {}): Middleware {
  const { maxBytes = 1024 * 1024 } = options;
  return (next) => async (request, context) => {
    const { method } = request;
    if (method !== "GET" && method !== "HEAD") return await next(request, context);
    const conditions = preconditionsOf(request);
    return await around(
      next,
      request,
      context,
      async (response) => applyPreconditions(conditions, await withTag(response, method, maxBytes)),
    );
  };
}
