import { type Answer, whenReady, withHeaders } from "../responses/around.ts";
import { varyOn } from "../responses/vary.ts";
import type { Middleware } from "../types.ts";
import { normalizeOrigin, withoutDefaultPort } from "./origin.ts";

/**
 * Who may call from a browser, and how.
 *
 * @example
 * ```ts
 * import { cors, type CorsOptions } from "@smallops/kit/middleware";
 *
 * const forOurApp: CorsOptions = {
 *   origin: ["https://app.example", "http://localhost:5173"],
 *   credentials: true,
 *   maxAgeSeconds: 600,
 * };
 * const allowOurApp = cors(forOurApp);
 * ```
 */
export interface CorsOptions {
  /** `*` (the default), origins such as `https://app.example`, or a test, which is awaited. */
  origin?: string | readonly string[] | ((origin: string) => boolean | Promise<boolean>);
  /** By default GET, HEAD, POST, PUT, PATCH and DELETE. */
  methods?: readonly string[];
  /** Request headers that a page may send. By default, those that it asks for. */
  allowHeaders?: readonly string[];
  /** Response headers that a page may read, beside the standard ones. */
  exposeHeaders?: readonly string[];
  /** Lets a page send cookies and passwords. It cannot go with any `*`. */
  credentials?: boolean;
  /** How long a browser may keep a preflight's answer. */
  maxAgeSeconds?: number;
}

const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"];

/** A test for the allowed origins, or `undefined` if all are. */
function originTest(
  origin: CorsOptions["origin"] = "*",
): ((origin: string) => boolean | Promise<boolean>) | undefined {
  if (typeof origin === "function") return origin;
  const listed = [origin].flat();
  if (listed.includes("*")) return undefined;
  const origins = new Set(listed.map(normalizeOrigin));
  return (each) => origins.has(each);
}

/** The headers that have a value, checked once. */
function accessControl(values: Record<string, string | false | undefined>): [string, string][] {
  const given = Object.entries(values).filter(([, value]) => value);
  return [...new Headers(given.map(([name, value]) => [`access-control-${name}`, `${value}`]))];
}

/**
 * Answers preflights and adds the CORS headers. Put it around the whole mux: on a route, it would
 * never see the `OPTIONS` request.
 *
 * @example
 * ```ts
 * import { chain, cors, json, ServeMux } from "@smallops/kit/middleware";
 *
 * const mux = new ServeMux();
 * mux.handle("GET /books", () => json(["Emma"]));
 * const app = chain(cors({ origin: "https://app.example" })).handle(mux.fetch);
 * ```
 */
export function cors(options: CorsOptions = {}): Middleware {
  const { methods = METHODS, allowHeaders, exposeHeaders, credentials, maxAgeSeconds } = options;
  const isAllowed = originTest(options.origin);
  if (credentials && (!isAllowed || [methods, allowHeaders, exposeHeaders].flat().includes("*"))) {
    throw new TypeError("credentials cannot go with *: name the origins, methods and headers");
  }
  const onResponses = accessControl({
    "allow-credentials": credentials && "true",
    "expose-headers": exposeHeaders?.join(", "),
  });
  const onPreflights = accessControl({
    "allow-credentials": credentials && "true",
    "allow-methods": methods.join(", "),
    "allow-headers": allowHeaders?.join(", "),
    "max-age": maxAgeSeconds?.toString(),
  });

  /** `granted` is the value of `Access-Control-Allow-Origin`, or `null` for a refusal. */
  function addHeaders(headers: Headers, granted: string | null, more: [string, string][]): void {
    // Also on a refusal, or a cache would replay it to an origin that is allowed.
    if (isAllowed) varyOn(headers, "Origin");
    if (granted === null) return;
    headers.set("access-control-allow-origin", granted);
    for (const [name, value] of more) headers.set(name, value);
  }

  function answerPreflight(request: Request, granted: string | null): Response {
    const headers = new Headers();
    addHeaders(headers, granted, onPreflights);
    if (!allowHeaders) {
      headers.append("vary", "Access-Control-Request-Headers");
      const asked = request.headers.get("access-control-request-headers");
      if (granted && asked) headers.set("access-control-allow-headers", asked);
    }
    return new Response(null, { status: 204, headers });
  }

  return (next) => (request, context) => {
    const origin = request.headers.get("origin");
    const isPreflight = origin !== null && request.method === "OPTIONS" &&
      request.headers.has("access-control-request-method");
    const answer = (granted: string | null): Answer =>
      isPreflight
        ? answerPreflight(request, granted)
        : withHeaders(next, request, context, (headers) =>
          addHeaders(headers, granted, onResponses));

    if (!isAllowed) return answer("*");
    if (origin === null) return answer(null);
    return whenReady(isAllowed(withoutDefaultPort(origin)), (yes) => answer(yes ? origin : null));
  };
}
