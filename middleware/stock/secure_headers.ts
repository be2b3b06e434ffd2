import { encodeBase64 } from "@std/encoding/base64";
import { extendContext } from "../context.ts";
import { withHeaders } from "../responses/around.ts";
import type { Context, Handler, Middleware } from "../types.ts";

const DEFAULTS = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  // Under "no-referrer", the site's own forms would send `Origin: null`, as a forged one can.
  "referrer-policy": "same-origin",
  "strict-transport-security": "max-age=15552000",
  "x-content-type-options": "nosniff",
  "x-frame-options": "SAMEORIGIN",
};
const NONCE_BYTES = 18;

function addMissing(headers: Headers, entries: [string, string][]): void {
  for (const [name, value] of entries) if (!headers.has(name)) headers.set(name, value);
}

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
export function secureHeaders(overrides?: Record<string, string | false>): Middleware;
/**
 * Where an override is a function, it gets a new nonce for each request, and the handler finds the
 * same in `context.cspNonce`.
 *
 * @example
 * ```ts
 * import { chain, html, secureHeaders } from "@smallops/kit/middleware";
 *
 * const headers = secureHeaders({
 *   "Content-Security-Policy": (nonce) => `script-src 'nonce-${nonce}'`,
 * });
 * const app = chain(headers).handle((_request, { cspNonce }) =>
 *   html`<script nonce="${cspNonce}" src="/site.js"></script>`.toResponse()
 * );
 * ```
 */
export function secureHeaders(
  overrides: Record<string, string | false | ((nonce: string) => string)>,
): Middleware<Context, { cspNonce: string }>;
export function secureHeaders(
  overrides: Record<string, string | false | ((nonce: string) => string)> = {},
): Middleware<Context, never> {
  const chosen = new Headers(DEFAULTS);
  const withNonce: [string, (nonce: string) => string][] = [];
  for (const [name, value] of Object.entries(overrides)) {
    if (typeof value === "function") withNonce.push([name, value]);
    if (value === false || typeof value === "function") chosen.delete(name);
    else if (value !== undefined && value !== null) chosen.set(name, value);
  }
  const fixed = [...chosen];
  const addFixed = (headers: Headers): void => addMissing(headers, fixed);

  return (next) => (request, context) => {
    if (withNonce.length === 0) return withHeaders(next as Handler, request, context, addFixed);
    const cspNonce = encodeBase64(crypto.getRandomValues(new Uint8Array(NONCE_BYTES)));
    const inner = extendContext(context, { cspNonce });
    return withHeaders(next as Handler, request, inner, (headers, status) => {
      addFixed(headers);
      // After a 304, the browser shows the page that it has, which holds an earlier nonce.
      if (status === 304) return;
      addMissing(headers, withNonce.map(([name, valueFor]) => [name, valueFor(cspNonce)]));
    });
  };
}
