import { chain } from "../chain.ts";
import type { Routed } from "./path_params.ts";
import type { ServeMux } from "./serve_mux.ts";
import type { After, AnyMiddleware, Context, Handler, InOrder } from "../types.ts";

/**
 * Registers routes on a mux, each inside the same middleware. `C` is what its handlers are given.
 *
 * @example
 * ```ts
 * import { type Context, type RouteGroup, ServeMux, withMux } from "@smallops/kit/middleware";
 *
 * function addHealthCheck(routes: RouteGroup<Context>): void {
 *   routes.handle("GET /health", () => new Response("ok"));
 * }
 * addHealthCheck(withMux(new ServeMux()));
 * ```
 */
export interface RouteGroup<C> {
  /** As {@linkcode ServeMux.handle}, inside this group's middleware. */
  handle<P extends string>(pattern: P, handler: Handler<C & Routed<NoInfer<P>>>): void;
  /** A new group on the same mux, with more middleware inside this one's. */
  with<const M extends readonly AnyMiddleware[]>(
    ...middleware: M & InOrder<C, M>
  ): RouteGroup<After<C, M>>;
}

/**
 * Starts a group of routes that share middleware. The first middleware is the outermost.
 *
 * @example
 * ```ts
 * import { basicAuth, json, recover, ServeMux, withMux } from "@smallops/kit/middleware";
 *
 * const mux = new ServeMux();
 * const api = withMux(mux, recover());
 * api.handle("GET /version", () => json("1.0"));
 * api.with(basicAuth({ username: "api", password: "secret" }))
 *   .handle("GET /me", (_request, { user }) => json(user.name));
 * ```
 */
export function withMux<C, const M extends readonly AnyMiddleware[]>(
  mux: ServeMux<C>,
  ...middleware: M & InOrder<Context & NoInfer<C>, M>
): RouteGroup<After<Context & C, M>>;
export function withMux(mux: ServeMux<unknown>, ...middleware: AnyMiddleware[]): unknown {
  const group = chain<unknown, AnyMiddleware[]>(...middleware);
  return {
    handle: (pattern: string, handler: Handler<unknown>) =>
      mux.handle(pattern, group.handle(handler)),
    with: (...more: AnyMiddleware[]) => withMux(mux, ...middleware, ...more),
  };
}
