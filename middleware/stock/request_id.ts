import { withHeaders } from "../responses/around.ts";
import { extendContext } from "../context.ts";
import type { Context, Middleware } from "../types.ts";

// "f81d4fae-7dec-11d0", "Root=1-67891233-abcdef"
const HARMLESS_ID = /^[\w.:=+/@-]{1,128}$/;

/**
 * Gives each request an id, in `context.requestId` and in the response's `header`
 * (`x-request-id` by default). An id that came in that header is kept if it is one short word,
 * unless `trustClient` is false. Any other gets a new UUID.
 *
 * @example
 * ```ts
 * import { chain, requestId } from "@smallops/kit/middleware";
 *
 * const app = chain(requestId())
 *   .handle((_request, context) => new Response(`Your reference is ${context.requestId}.`));
 * ```
 */
export function requestId(
  options: { header?: string; trustClient?: boolean } = {},
): Middleware<Context, { requestId: string }> {
  const { header = "x-request-id", trustClient = true } = options;
  new Headers().has(header); // Throws now, not on each request, if that is no header name.
  return (next) => (request, context) => {
    const given = trustClient ? request.headers.get(header) : null;
    const id = given !== null && HARMLESS_ID.test(given) ? given : crypto.randomUUID();
    const extended = extendContext(context, { requestId: id });
    return withHeaders(next, request, extended, (headers) => headers.set(header, id));
  };
}
