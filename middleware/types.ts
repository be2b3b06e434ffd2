/**
 * `Deno.Addr`, spelt out so that the types also hold where there is no Deno.
 * @internal
 */
export type Address =
  | { transport: "tcp" | "udp"; hostname: string; port: number }
  | { transport: "unix" | "unixpacket"; path: string }
  | { transport: "vsock"; cid: number; port: number };

/**
 * What every handler may find in its context. `Deno.serve`'s handler info is one; other servers
 * give less.
 *
 * @example
 * ```ts
 * import type { Context } from "@smallops/kit/middleware";
 *
 * function describeClient({ remoteAddr }: Context): string {
 *   return remoteAddr?.transport === "tcp" ? remoteAddr.hostname : "unknown";
 * }
 * ```
 */
export interface Context {
  /** The client's address. After a WebSocket upgrade, reading it throws. */
  readonly remoteAddr?: Address;
  /** The scheme and host that the browser used. {@linkcode trustProxy} sets it. */
  readonly publicOrigin?: string;
  /** Settles when the response is sent, and rejects if it could not be. */
  readonly completed?: Promise<void>;
  /** Aborts when the handler should give up. {@linkcode timeout} sets it. */
  readonly signal?: AbortSignal;
}

/**
 * Answers a request.
 *
 * @example
 * ```ts
 * import type { Handler } from "@smallops/kit/middleware";
 *
 * const hello: Handler = () => new Response("hello");
 * const greet: Handler<{ name: string }> = (_request, { name }) => new Response(`hello, ${name}`);
 * ```
 */
export type Handler<C = Context> = (request: Request, context: C) => Response | Promise<Response>;

/**
 * Wraps a handler. `Needs` is what it must find in the context, and `Adds` what it puts there.
 *
 * @example
 * ```ts
 * import { chain, type Context, extendContext, type Middleware } from "@smallops/kit/middleware";
 *
 * const language: Middleware<Context, { language: string }> = (next) => (request, context) =>
 *   next(request, extendContext(context, { language: request.headers.get("x-lang") ?? "en" }));
 *
 * const app = chain(language).handle((_request, context) => new Response(context.language));
 * ```
 */
export type Middleware<Needs = Context, Adds = unknown> = (
  next: Handler<Needs & Adds>,
) => Handler<Needs>;

/**
 * Any middleware. `any` is the context of one that is written in place, without a type.
 * @internal
 */
// deno-lint-ignore no-explicit-any
export type AnyMiddleware = (next: Handler<unknown>) => Handler<any>;

/**
 * The context `C` once it has passed through the middleware `M`.
 * @internal
 */
export type After<C, M> = M extends readonly [(next: Handler<infer Adds>) => unknown, ...infer Rest]
  ? After<C & Adds, Rest>
  : C;

/**
 * What the middleware `M` must be for each to find what it needs, in `C` or from those before it.
 * @internal
 */
export type InOrder<C, M> = M extends readonly [infer First, ...infer Rest]
  ? readonly [(next: never) => Handler<C>, ...InOrder<After<C, [First]>, Rest>]
  // While a generic call such as `basicAuth()` is among the arguments, `M` is not inferred yet.
  : AnyMiddleware[] extends M ? M
  : readonly ((next: never) => Handler<C>)[];
