import { withHeaders } from "../responses/around.ts";
import type { Middleware } from "../types.ts";

const DEFAULTS = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  // Under "no-referrer", the site's own forms would send `Origin: null`, as a forged one can.
  "referrer-policy": "same-origin",
  "strict-transport-security": "max-age=15552000",
  "x-content-type-options": "nosniff",
  "x-frame-options": "SAMEORIGIN",
};

/**
 * Sets headers that make browsers careful, where the handler has not set them itself.
 * `overrides` changes or adds a header, or leaves it out with `false`.
 *
 * @example
 * ```ts
 * import { chain, secureHeaders } from "@smallops/kit/middleware";
 *
 * const headers = secureHeaders({
 *   "Content-Security-Policy": "default-src 'self'",
 *   "X-Frame-Options": false,
 * });
 * const app = chain(headers).handle(() => new Response("ok"));
 * ```
 */
export function secureHeaders(overrides: Record<string, string | false> = {}): Middleware {
  const chosen = new Headers(DEFAULTS);
  for (const [name, value] of Object.entries(overrides)) {
    if (value === false) chosen.delete(name);
    else if (value !== undefined && value !== null) chosen.set(name, value);
  }
  const entries = [...chosen];
  const addMissing = (headers: Headers): void => {
    for (const [name, value] of entries) if (!headers.has(name)) headers.set(name, value);
  };
  return (next) => (request, context) => withHeaders(next, request, context, addMissing);
}
