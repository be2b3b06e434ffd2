import { describeConflict } from "./conflict.ts";
import { PathTree } from "./path_tree.ts";
import type { Pattern } from "./pattern.ts";
import { hostnameOf } from "./request_target.ts";

/** One host's routes, by method and then path. The empty method is for those that take any. */
class HostRoutes<Route extends Pattern> {
  readonly trees: { method: string; paths: PathTree<Route> }[] = [];

  add(route: Route): void {
    if (!this.#pathsFor(route.method)) {
      this.trees.push({ method: route.method, paths: new PathTree() });
    }
    this.#pathsFor(route.method)!.add(route.segments, route);
  }

  find(method: string, path: string): Route | undefined {
    return this.#pathsFor(method)?.find(path) ??
      (method === "HEAD" ? this.#pathsFor("GET")?.find(path) : undefined) ??
      this.#pathsFor("")?.find(path);
  }

  #pathsFor(method: string): PathTree<Route> | undefined {
    return this.trees.find((tree) => tree.method === method)?.paths;
  }
}

/** Routes by host, then method, then path. */
export class RouteTable<Route extends Pattern> {
  readonly #routes: Route[] = [];
  readonly #anyHost = new HostRoutes<Route>();
  #byHost: Map<string, HostRoutes<Route>> | undefined;

  /** Adds a route, or throws a `TypeError` that names the one that it conflicts with. */
  add(route: Route): void {
    for (const other of this.#routes) {
      const conflict = describeConflict(route, other);
      if (conflict) throw new TypeError(conflict);
    }
    this.#routes.push(route);
    if (route.host === "") return this.#anyHost.add(route);
    this.#byHost ??= new Map();
    if (!this.#byHost.has(route.host)) this.#byHost.set(route.host, new HostRoutes());
    this.#byHost.get(route.host)!.add(route);
  }

  /** The most specific route for a route path on the host of `url`. */
  find(url: string, method: string, path: string): Route | undefined {
    return this.#byHost?.get(hostnameOf(url))?.find(method, path) ??
      this.#anyHost.find(method, path);
  }

  /** The methods that have a route for one of these route paths, sorted. */
  allowedMethods(url: string, candidates: readonly string[]): string[] {
    const trees = [...this.#byHost?.get(hostnameOf(url))?.trees ?? [], ...this.#anyHost.trees];
    const methods = new Set<string>();
    for (const { method, paths } of trees) {
      if (candidates.some((path) => paths.find(path))) methods.add(method);
    }
    if (methods.has("GET")) methods.add("HEAD");
    return [...methods].sort();
  }
}
