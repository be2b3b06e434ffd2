import { extendContext } from "../context.ts";
import { errorResponse } from "../http_error.ts";
import type { Context, Handler } from "../types.ts";
import { readParams, type Routed } from "./path_params.ts";
import { parsePattern, type Pattern } from "./pattern.ts";
import { escapeInvisible, parseTarget, type RequestTarget } from "./request_target.ts";
import { RouteTable } from "./route_table.ts";

/**
 * How many segments the muxes above have used. It travels in the context because the request has
 * to stay the server's own, for a WebSocket upgrade.
 */
const MOUNT_DEPTH = Symbol("mount depth");

interface MuxContext {
  params?: Record<string, string>;
  [MOUNT_DEPTH]?: number;
}

/** How many segments of the path belong to the prefix that a handler is mounted at. */
export function mountDepth(context: unknown): number {
  return (context as MuxContext | undefined)?.[MOUNT_DEPTH] ?? 0;
}

interface Route extends Pattern {
  handler: Handler<MuxContext>;
  isMount: boolean;
}

/** Whether a route matches a path with nothing left over for a trailing wildcard. */
function isExact(route: Route | undefined, segments: readonly string[]): boolean {
  if (route === undefined) return false;
  return route.segments.at(-1)!.kind !== "rest" ||
    (route.segments.length === segments.length && segments.at(-1) === "");
}

function redirect({ path, query }: RequestTarget, suffix = ""): Response {
  const location = escapeInvisible(path + suffix + query);
  return new Response(null, { status: 307, headers: { location } });
}

/**
 * Routes requests by Go 1.22's patterns, `[METHOD ][HOST]/[PATH]`. The most specific pattern wins.
 * `C` is the context that `fetch` is given.
 *
 * @example
 * ```ts
 * import { ServeMux } from "@smallops/kit/middleware";
 * import { assertEquals } from "@std/assert";
 *
 * const mux = new ServeMux();
 * mux.handle("GET /files/{path...}", (_request, { params }) => new Response(params.path));
 *
 * const response = await mux.fetch(new Request("http://localhost/files/a/b.txt"));
 * assertEquals(await response.text(), "a/b.txt");
 * ```
 */
export class ServeMux<C = Context> {
  readonly #table = new RouteTable<Route>();

  /** Adds a route. It throws if the pattern is malformed or conflicts with an earlier one. */
  handle<P extends string>(pattern: P, handler: Handler<Context & C & Routed<NoInfer<P>>>): void {
    this.#add(pattern, handler, false);
  }

  /**
   * Hands all under a prefix to another mux, or to middleware around its `fetch`. That mux routes
   * on the rest of the path and also gets the prefix's parameters. `request.url` stays whole.
   */
  mount<P extends string>(
    prefix: P,
    child: Handler<Context & C & Routed<NoInfer<P>>> | {
      fetch: Handler<Context & C & Routed<NoInfer<P>>>;
    },
  ): void {
    this.#add(prefix.replace(/\/?$/, "/"), "fetch" in child ? child.fetch : child, true);
  }

  /** Answers a request. It is bound, so `Deno.serve(mux.fetch)` works. */
  readonly fetch: (
    request: Request,
    ...context: Partial<C> extends C ? [context?: Context & C] : [context: Context & C]
  ) => Response | Promise<Response> = (request: Request, context?: unknown) =>
    this.#dispatch(request, context as MuxContext | undefined);

  #add(pattern: string, handler: Handler<never>, isMount: boolean): void {
    if (typeof handler !== "function") {
      throw new TypeError(`the handler of ${JSON.stringify(pattern)} is no function`);
    }
    this.#table.add({ ...parsePattern(pattern), handler: handler as Route["handler"], isMount });
  }

  #dispatch(request: Request, context: MuxContext | undefined): Response | Promise<Response> {
    const target = parseTarget(request.url);
    if (target === undefined) return errorResponse(400, "the URL has a bad escape or a bad host");
    const { method } = request;
    const depth = mountDepth(context);
    const segments = depth === 0 ? target.segments : target.segments.slice(depth);
    const route = this.#table.find(target.host, method, segments);

    if (!isExact(route, segments) && segments.at(-1) !== "") {
      const slashed = [...segments, ""];
      const subtree = this.#table.find(target.host, method, slashed);
      if (isExact(subtree, slashed)) return redirect(target, "/");
    }
    if (!target.isClean) return redirect(target);
    if (route === undefined) return this.#refuse(target.host, segments);

    const params = readParams(route, segments);
    if (depth === 0 && !route.isMount) {
      return route.handler(request, extendContext(context, { params }));
    }
    const mounted: MuxContext = {
      params: depth === 0 ? params : { ...context?.params, ...params },
      [MOUNT_DEPTH]: route.isMount ? depth + route.segments.length - 1 : 0,
    };
    return route.handler(request, extendContext(context, mounted));
  }

  #refuse(host: string, segments: readonly string[]): Response {
    const paths = segments.at(-1) === "" ? [segments] : [segments, [...segments, ""]];
    const allow = this.#table.allowedMethods(host, paths).join(", ");
    return allow === "" ? errorResponse(404) : errorResponse(405, undefined, { allow });
  }
}
