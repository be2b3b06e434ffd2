import type { After, AnyMiddleware, Context, Handler, InOrder } from "./types.ts";

/**
 * Middleware in order, from the context `In` to the context `Out`. It never changes.
 *
 * @example
 * ```ts
 * import { type Chain, chain, type Context, etag, recover } from "@smallops/kit/middleware";
 *
 * const base: Chain<Context, Context> = chain(recover());
 * const clock = base.handle(() => new Response(new Date().toISOString()));
 * const about = base.use(etag()).handle(() => new Response("We sell books."));
 * ```
 */
export interface Chain<In, Out> {
  /** A new chain, with more middleware inside this one's. */
  use<const M extends readonly AnyMiddleware[]>(
    ...middleware: M & InOrder<Out, M>
  ): Chain<In, After<Out, M>>;
  /** Nests the middleware around a handler, here and now: `first(second(handler))`. */
  handle<C extends In = In>(handler: Handler<NoInfer<C> & Out>): Handler<C>;
  /** The same, for a handler that names the route parameters which it needs. */
  handle<Params>(handler: Handler<Out & { params: Params }>): Handler<In & { params: Params }>;
}

/**
 * Starts a chain. The first middleware is the outermost.
 *
 * @example
 * ```ts
 * import { chain, logRequests, recover, requestId } from "@smallops/kit/middleware";
 *
 * const app = chain(requestId(), logRequests(), recover())
 *   .handle((_request, context) => new Response(`this is request ${context.requestId}`));
 * ```
 */
export function chain<C = Context, const M extends readonly AnyMiddleware[] = AnyMiddleware[]>(
  ...middleware: M & InOrder<Context & NoInfer<C>, M>
): Chain<Context & C, After<Context & C, M>>;
export function chain(...middleware: AnyMiddleware[]): unknown {
  return {
    use: (...more: AnyMiddleware[]) => chain(...middleware, ...more),
    handle: (handler: Handler<unknown>) =>
      middleware.reduceRight((next, wrap) => wrap(next), handler),
  };
}
