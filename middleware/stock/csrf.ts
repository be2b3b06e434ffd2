import { originOf } from "../context.ts";
import { errorResponse } from "../http_error.ts";
import type { Context, Middleware } from "../types.ts";
import { normalizeOrigin } from "./origin.ts";

const READ_METHODS = new Set(["GET", "HEAD", "OPTIONS"]);

/** A server behind a TLS proxy may take itself for `http:`, so its `https:` twin counts too. */
function isOwnOrigin(origin: string, own: string): boolean {
  const isSame = (candidate: string): boolean => URL.parse(candidate)?.origin === origin;
  return isSame(own) || isSame(own.replace(/^http:/, "https:"));
}

/** Why a write is refused, or nothing if it comes from this site or from no browser at all. */
function findFault(request: Request, context: Context, origin: string | null): string | undefined {
  const site = request.headers.get("sec-fetch-site");
  if (site !== null) {
    if (site === "same-origin" || site === "none") return undefined;
    return "this request came from another site";
  }
  if (origin === null) return undefined;
  if (origin === "null") {
    return "the browser hid where this request came from; if it was this site's own page, " +
      "change its Referrer-Policy from no-referrer to same-origin";
  }
  const own = originOf(request, context);
  if (isOwnOrigin(origin, own)) return undefined;
  return `this request came from ${origin.slice(0, 100)}, but this site is ${own}; ` +
    "a proxy has to pass on the Host header, with its port";
}

/**
 * Stops cross-site request forgery, with no tokens: it answers 403 to a write that a page of
 * another origin made the browser send. `GET`, `HEAD` and `OPTIONS` always pass, so they must
 * change nothing. `origin` names other origins that may write.
 *
 * @example
 * ```ts
 * import { chain, csrf, secureHeaders, ServeMux } from "@smallops/kit/middleware";
 *
 * const mux = new ServeMux();
 * export const app = chain(secureHeaders(), csrf({ origin: "https://admin.example.com" }))
 *   .handle(mux.fetch);
 * ```
 */
export function csrf(options: { origin?: string | readonly string[] } = {}): Middleware {
  const trusted = new Set<string | null>([options.origin ?? []].flat().map(normalizeOrigin));
  return (next) => (request, context) => {
    if (READ_METHODS.has(request.method)) return next(request, context);
    const origin = request.headers.get("origin");
    const fault = trusted.has(origin) ? undefined : findFault(request, context, origin);
    return fault === undefined ? next(request, context) : errorResponse(403, fault);
  };
}
