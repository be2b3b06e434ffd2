import type { Address, Context } from "./types.ts";

// An own, enumerable key, so that it survives a user's `{ ...context }`.
const SERVER_INFO = Symbol("server info");

/** Deno's handler info has only getters, which no copy carries and which cost or throw when read. */
class ExtendedContext {
  declare [SERVER_INFO]: Context | undefined;

  constructor(info: Context | undefined) {
    this[SERVER_INFO] = info;
  }

  static {
    for (const key of ["remoteAddr", "completed"] as const) {
      Object.defineProperty(this.prototype, key, {
        get(this: ExtendedContext): unknown {
          return this[SERVER_INFO]?.[key];
        },
        set(this: ExtendedContext, value: unknown): void {
          Object.defineProperty(this, key, { value, enumerable: true, writable: true });
        },
      });
    }
  }
}

/** Its own `remoteAddr` is set as a plain property, where the setter above would be slow. */
class AddressedContext extends ExtendedContext {
  static {
    Object.defineProperty(this.prototype, "remoteAddr", { value: undefined, writable: true });
  }
}

/**
 * A copy of a context with more properties. Unlike `{ ...context }`, it keeps Deno's `remoteAddr`
 * and `completed`, and does so without reading them.
 *
 * @example
 * ```ts
 * import { extendContext, type Handler } from "@smallops/kit/middleware";
 *
 * function inEnglish(next: Handler<{ language: string }>): Handler {
 *   return (request, context) => next(request, extendContext(context, { language: "en" }));
 * }
 * ```
 */
export function extendContext<C, Adds extends object>(context: C, adds: Adds): C & Adds {
  return Object.assign(copyContext(context), adds);
}

/** A context's own properties, on a new object that also has its `remoteAddr` and `completed`. */
export function copyContext<C>(context: C | undefined): C & object {
  const copy = context instanceof AddressedContext
    ? new AddressedContext(context as Context)
    : new ExtendedContext(context as Context);
  return Object.assign(copy, context);
}

/** A copy of a context, with what a proxy said of the client. */
export function forwardedContext(
  context: Context,
  remoteAddr: Address,
  publicOrigin: string,
): Context & { publicOrigin: string } {
  const copy: { -readonly [Key in keyof Context]: Context[Key] } = Object.assign(
    new AddressedContext(context),
    context,
  );
  copy.remoteAddr = remoteAddr;
  copy.publicOrigin = publicOrigin;
  return copy as Context & { publicOrigin: string };
}

/** Deno's handler info behind a context. Unlike another context, it belongs to one request. */
export function handlerInfoOf(context: unknown): object | undefined {
  const root = (context as ExtendedContext | undefined)?.[SERVER_INFO] ?? context;
  const isInfo = typeof root === "object" && root !== null && "completed" in root &&
    !(root instanceof ExtendedContext);
  return isInfo ? root : undefined;
}

/** Whether {@linkcode extendContext} would keep all of a context. It would lose a class's methods. */
export function isCopyable(context: unknown): boolean {
  return typeof context !== "object" || context === null
    ? context === undefined
    : context instanceof ExtendedContext || Object.getPrototypeOf(context) === Object.prototype;
}

/** The other end of the connection, if the server knows it and the request is still open. */
export function addressOf(context: Context | undefined): Address | undefined {
  try {
    return context?.remoteAddr ?? (context as ExtendedContext)?.[SERVER_INFO]?.remoteAddr;
  } catch {
    return undefined; // Deno forgets the address at a WebSocket upgrade.
  }
}

/** The client's IP address, if the server knows one. */
export function clientOf(context: Context | undefined): string | undefined {
  const address = addressOf(context);
  return address && "hostname" in address ? address.hostname : undefined;
}

// "http+unix://shop.example:80/cart" gives "http" and "shop.example:80".
const SCHEME_AND_HOST = /^(https?)[^:]*:\/\/([^/\\?#]*)/;

/** Nearly every request has the origin of the one before, and parsing it is slow. */
let lastOrigin = { urlStart: "http://localhost/", origin: "http://localhost" };

/** The site's origin as the browser sees it: what `trustProxy` found, or else the request's own. */
export function originOf(request: Request, context: Context | undefined): string {
  if (context?.publicOrigin !== undefined) return context.publicOrigin;
  const { url } = request;
  if (url.startsWith(lastOrigin.urlStart)) return lastOrigin.origin;
  const [beforePath, scheme, host] = SCHEME_AND_HOST.exec(url) ?? [];
  // With no Host header, Deno puts the socket's path there, which is no host.
  const origin = URL.parse(`${scheme}://${host}`)?.origin ?? `${scheme ?? "http"}://localhost`;
  if (beforePath !== undefined) lastOrigin = { urlStart: `${beforePath}/`, origin };
  return origin;
}
