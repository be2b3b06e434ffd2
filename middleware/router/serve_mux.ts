import { copyContext } from "../context.ts";
import { errorResponse } from "../http_error.ts";
import { escapeInvisible } from "../messages/escape_invisible.ts";
import { callContained } from "../responses/around.ts";
import type { Context, Handler } from "../types.ts";
import { readParams, type Routed } from "./path_params.ts";
import { parsePattern, type Pattern } from "./pattern.ts";
import { parseTarget, plainPath } from "./request_target.ts";
import { skipSegments, toRoutePath } from "./route_path.ts";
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
  /** Whether it ends in a wildcard that takes the rest of the path. */
  isSubtree: boolean;
}

/** Whether a route matches a path with nothing left over for a trailing wildcard. */
function isExact(route: Route | undefined, path: string): boolean {
  if (route === undefined) return false;
  return !route.isSubtree || skipSegments(path, route.segments.length - 1) === "/";
}

/** A redirect to the clean form of a URL, with `suffix` after its path. */
function redirect(url: string, suffix = ""): Response {
  const { path, query } = parseTarget(url)!;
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
 *
 * const mux = new ServeMux();
 * mux.handle("GET /{$}", () => new Response("the home page"));
 * mux.handle("GET /files/{path...}", (_request, { params }) => new Response(params.path));
 *
 * const response = await mux.fetch(new Request("http://localhost/files/a/b.txt"));
 * console.log(await response.text()); // a/b.txt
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
    const { source, method, host, segments } = parsePattern(pattern);
    const isSubtree = segments.at(-1)!.kind === "rest";
    this.#table.add({
      source,
      method,
      host,
      segments,
      isMount,
      isSubtree,
      handler: handler as Route["handler"],
    });
  }

  #dispatch(request: Request, outer: MuxContext | undefined): Response | Promise<Response> {
    const { url, method } = request;
    let path = plainPath(url);
    const isPlain = path !== undefined;
    let isClean = true;
    if (path === undefined) {
      const target = parseTarget(url);
      if (target === undefined) return errorResponse(400, "the URL has a bad escape or a bad host");
      path = toRoutePath(target.segments);
      isClean = target.isClean;
    }
    const depth = mountDepth(outer);
    if (depth > 0) path = skipSegments(path, depth);
    const route = this.#table.find(url, method, path);

    if (!isExact(route, path) && !path.endsWith("/")) {
      const slashed = `${path}/`;
      if (isExact(this.#table.find(url, method, slashed), slashed)) return redirect(url, "/");
    }
    if (!isClean) return redirect(url);
    if (route === undefined) return this.#refuse(url, path);

    const context = copyContext<MuxContext>(outer);
    const params = readParams(route, path, !isPlain);
    context.params = depth === 0 ? params : { ...outer?.params, ...params };
    if (route.isMount) context[MOUNT_DEPTH] = depth + route.segments.length - 1;
    else if (depth > 0) context[MOUNT_DEPTH] = 0;
    return callContained(route.handler, request, context);
  }

  #refuse(url: string, path: string): Response {
    const candidates = path.endsWith("/") ? [path] : [path, `${path}/`];
    const allow = this.#table.allowedMethods(url, candidates).join(", ");
    return allow === "" ? errorResponse(404) : errorResponse(405, undefined, { allow });
  }
}
