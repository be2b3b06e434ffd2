import { describeConflict } from "./conflict.ts";
import type { Pattern } from "./pattern.ts";

/** A tree of path segments. A lookup follows the request's path, however many routes there are. */
class PathNode<Route> {
  readonly literals = new Map<string, PathNode<Route>>();
  wildcard: PathNode<Route> | undefined;
  /** The route whose path ends here, and the one that takes whatever follows. */
  route: Route | undefined;
  restRoute: Route | undefined;

  /** Tries the narrowest way first. With conflicts refused, that finds the most specific route. */
  find(segments: readonly string[], index: number): Route | undefined {
    if (index === segments.length) return this.route;
    const segment = segments[index]!;
    return this.literals.get(segment)?.find(segments, index + 1) ??
      (segment === "" ? undefined : this.wildcard?.find(segments, index + 1)) ??
      this.restRoute;
  }
}

/** Routes by host, then method, then path. */
export class RouteTable<Route extends Pattern> {
  readonly #routes: Route[] = [];
  readonly #hosts = new Map<string, Map<string, PathNode<Route>>>();
  #namesHosts = false;

  /** Adds a route, or throws a `TypeError` that names the one that it conflicts with. */
  add(route: Route): void {
    for (const other of this.#routes) {
      const conflict = describeConflict(route, other);
      if (conflict) throw new TypeError(conflict);
    }
    this.#routes.push(route);
    this.#namesHosts ||= route.host !== "";

    const newNode = (): PathNode<Route> => new PathNode();
    let node = this.#hosts.getOrInsert(route.host, new Map())
      .getOrInsertComputed(route.method, newNode);
    for (const segment of route.segments) {
      if (segment.kind === "rest") {
        node.restRoute = route;
        return;
      }
      node = segment.kind === "one"
        ? node.wildcard ??= newNode()
        : node.literals.getOrInsertComputed(segment.text, newNode);
    }
    node.route = route;
  }

  /** The most specific route for a request. `host` may have a port. */
  find(host: string, method: string, segments: readonly string[]): Route | undefined {
    const own = this.#namesHosts
      ? this.#findOnHost(withoutPort(host), method, segments)
      : undefined;
    return own ?? this.#findOnHost("", method, segments);
  }

  /** The methods that have a route for one of these paths, sorted. */
  allowedMethods(host: string, paths: readonly (readonly string[])[]): string[] {
    const methods = new Set<string>();
    for (const name of [withoutPort(host), ""]) {
      for (const [method, root] of this.#hosts.get(name) ?? []) {
        if (paths.some((segments) => root.find(segments, 0))) methods.add(method);
      }
    }
    if (methods.has("GET")) methods.add("HEAD");
    return [...methods].sort();
  }

  #findOnHost(host: string, method: string, segments: readonly string[]): Route | undefined {
    const methods = this.#hosts.get(host);
    return methods?.get(method)?.find(segments, 0) ??
      (method === "HEAD" ? methods?.get("GET")?.find(segments, 0) : undefined) ??
      methods?.get("")?.find(segments, 0);
  }
}

function withoutPort(host: string): string {
  return host.replace(/:\d*$/, "");
}
