import { withHeaders } from "../responses/around.ts";
import type { Middleware } from "../types.ts";

/**
 * Adds the time until the response's headers were ready to `Server-Timing`, as the metric `name`
 * (`total` by default).
 *
 * @example
 * ```ts
 * import { chain, timeRequests } from "@smallops/kit/middleware";
 *
 * // The browser's developer tools show it: Server-Timing: app;dur=12.5
 * const app = chain(timeRequests({ name: "app" })).handle(() => new Response("ok"));
 * ```
 */
export function timeRequests(options: { name?: string } = {}): Middleware {
  const { name = "total" } = options;
  if (!/^[\w.-]+$/.test(name)) {
    throw new TypeError(`a Server-Timing name is one word, not ${JSON.stringify(name)}`);
  }
  return (next) => (request, context) => {
    const start = performance.now();
    return withHeaders(next, request, context, (headers) => {
      headers.append("server-timing", `${name};dur=${(performance.now() - start).toFixed(1)}`);
    });
  };
}
