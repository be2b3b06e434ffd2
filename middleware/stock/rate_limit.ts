import { type Answer, around, whenReady } from "../responses/around.ts";
import { clientOf } from "../context.ts";
import { errorResponse, HttpError } from "../http_error.ts";
import type { Context, Middleware } from "../types.ts";
import { subscriberOf } from "./ip_address.ts";
import { WindowCounts } from "./window_counts.ts";

/**
 * How many requests a client may make, and who counts as one client.
 *
 * @example
 * ```ts
 * import type { RateLimitOptions, User } from "@smallops/kit/middleware";
 *
 * const perUser: RateLimitOptions<{ user: User }> = {
 *   limit: 1000,
 *   windowMs: 3_600_000,
 *   key: (_request, { user }) => user.name,
 * };
 * ```
 */
export interface RateLimitOptions<C = Context> {
  /** How many requests pass in one window. */
  limit: number;
  /** How long a window lasts, from a client's first request in it. */
  windowMs: number;
  /** What to count by. Where it gives nothing, and by default, that is the client's address. */
  key?: (
    request: Request,
    context: C,
  ) => string | null | undefined | Promise<string | null | undefined>;
  /** Which answers count, such as only those to a wrong password. By default, all do. */
  countIf?: (response: Response, request: Request) => boolean;
}

function tooManyRequests(waitMs: number): Response {
  const seconds = Math.ceil(waitMs / 1000);
  const message = `too many requests; try again in ${seconds} second${seconds === 1 ? "" : "s"}`;
  return errorResponse(429, message, { "retry-after": String(seconds) });
}

/**
 * Answers 429, with `Retry-After`, to a client that has made `limit` requests in `windowMs`. An
 * IPv6 client counts by its /64. Behind a proxy, put {@linkcode trustProxy} before it, or all
 * clients count as one. The counts take 4 MB of this process's memory, however many clients come.
 *
 * @example
 * ```ts
 * import { rateLimit, ServeMux, withMux } from "@smallops/kit/middleware";
 *
 * const mux = new ServeMux();
 * withMux(mux, rateLimit({ limit: 5, windowMs: 60_000 }))
 *   .handle("POST /feedback", () => new Response("Thank you."));
 * ```
 */
export function rateLimit<C = Context>(options: RateLimitOptions<C>): Middleware<C> {
  const { limit, windowMs, key, countIf } = options;
  if (!(Number.isInteger(limit) && limit > 0)) {
    throw new RangeError(`a rate limit's limit is a whole number from 1, not ${limit}`);
  }
  if (!(Number.isFinite(windowMs) && windowMs > 0)) {
    throw new RangeError(`a rate limit's windowMs is a number above 0, not ${windowMs}`);
  }
  const counts = new WindowCounts(windowMs);

  return (next) => (request, context) => {
    function admit(given: string | null | undefined): Answer {
      // The prefix keeps a key that a client chose from using up the count of an address.
      const name = given === undefined || given === null
        ? subscriberOf(clientOf(context as Context) ?? "")
        : `key ${given}`;
      const now = performance.now();
      const window = counts.windowOf(name, now);
      if (counts.count(window) >= limit) return tooManyRequests(window.endsAt - now);
      // It counts at once and is taken back later, or requests made together would all pass.
      counts.add(window, 1);
      if (!countIf) return next(request, context);

      const settle = (response: Response): Response => {
        if (!countIf(response, request)) counts.add(window, -1);
        return response;
      };
      return around(next, request, context, settle, (error) => {
        settle(error instanceof HttpError ? error.toResponse() : errorResponse(500));
        throw error;
      });
    }
    return whenReady(key?.(request, context), admit);
  };
}
