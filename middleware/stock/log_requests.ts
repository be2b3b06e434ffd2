import { around } from "../responses/around.ts";
import { sentStatus } from "../responses/upgrade.ts";
import { HttpError } from "../http_error.ts";
import { createLog, type LogOptions, requestFacts } from "./log.ts";
import type { Middleware } from "../types.ts";

/**
 * Logs a line a request: time, client, method, path, status, duration, and the id of an outer
 * {@linkcode requestId}. A throw is logged with the status that {@linkcode recover} gives it.
 *
 * @example
 * ```ts
 * import { chain, logRequests, requestId } from "@smallops/kit/middleware";
 *
 * // 2026-12-21T09:30:00.000Z 203.0.113.7 GET /books 200 0.4ms id=f81d4fae-…
 * const app = chain(requestId(), logRequests()).handle(() => new Response("ok"));
 * ```
 */
export function logRequests(options: LogOptions = {}): Middleware {
  const log = createLog(options);
  return (next) => (request, context) => {
    const start = performance.now();
    const { client, method, path, requestId } = requestFacts(request, context);
    const logStatus = (status: number): void => {
      const durationMs = Math.round((performance.now() - start) * 10) / 10;
      log({ client, method, path, status, durationMs, requestId });
    };
    return around(next, request, context, (response) => {
      logStatus(sentStatus(response));
      return response;
    }, (error) => {
      logStatus(error instanceof HttpError ? error.status : 500);
      throw error;
    });
  };
}
