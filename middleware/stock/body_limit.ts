import { around } from "../responses/around.ts";
import type { HttpError } from "../http_error.ts";
import { limitedRequests, tooLarge } from "../messages/body.ts";
import { applySkippedEdits, shareSkippedEdits } from "../responses/skipped_edits.ts";
import type { Middleware } from "../types.ts";

/** A request whose body fails once it has given more than `maxBytes`. */
class LimitedRequest extends Request {
  readonly #original: Request;

  constructor(original: Request, maxBytes: number, onExcess: () => Error) {
    const source = original.body!;
    let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
    let size = 0;
    const body = new ReadableStream<Uint8Array>({
      async pull(controller): Promise<void> {
        const { done, value } = await (reader ??= source.getReader()).read();
        if (done) return controller.close();
        size += value.length;
        if (size <= maxBytes) return controller.enqueue(value);
        // Deno then discards the rest. Left half read, the upload would hold its socket for ever.
        reader.cancel().catch(() => {});
        throw onExcess();
      },
      cancel: (reason) => (reader ?? source).cancel(reason),
    }, { highWaterMark: 0 });
    const { url, method, headers } = original;
    // Node wants `duplex` with a streamed body, and Deno does not declare it.
    super(url, { method, headers, body, duplex: "half" } as RequestInit);
    this.#original = original;
  }

  // The constructor normalizes the path, and the router has to see the one that was sent.
  override get url(): string {
    return this.#original.url;
  }

  // Copying the signal would read it, which Deno warns of.
  override get signal(): AbortSignal {
    return this.#original.signal;
  }
}

/**
 * Answers 413 to a body of more than `maxBytes`. It counts the bytes as the handler reads them,
 * so an upload still streams, and the read that passes the limit throws.
 *
 * @example
 * ```ts
 * import { bodyLimit, json, readJson, ServeMux, withMux } from "@smallops/kit/middleware";
 *
 * withMux(new ServeMux(), bodyLimit(64 * 1024))
 *   .handle("POST /echo", async (request) => json(await readJson(request)));
 * ```
 */
export function bodyLimit(maxBytes: number): Middleware {
  if (maxBytes === null || !(maxBytes >= 0)) {
    throw new RangeError(`a body limit is a count of bytes, not ${maxBytes}`);
  }

  return (next) => (request, context) => {
    if (request.body === null) return next(request, context);
    if (Number(request.headers.get("content-length")) > maxBytes) {
      return tooLarge(maxBytes).toResponse();
    }

    let excess: HttpError | undefined;
    const limited = new LimitedRequest(request, maxBytes, () => excess = tooLarge(maxBytes));
    limitedRequests.add(limited);
    shareSkippedEdits(request, limited);
    // Whatever the handler made of the failed read, the client learns the true cause.
    return around(next, limited, context, (response) => {
      if (!excess || response.status === 413) return response;
      response.body?.cancel().catch(() => {});
      return excess.toResponse();
    }, (error) => {
      if (!excess) throw error;
      return applySkippedEdits(request, context, excess.toResponse());
    });
  };
}
