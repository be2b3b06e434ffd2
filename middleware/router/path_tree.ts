import type { Segment } from "./pattern.ts";
import { escapeSegment, segmentEnd } from "./route_path.ts";

/** A small integer for part of a text. Looking that up is far quicker than a new substring. */
function hashOf(text: string, start: number, end: number): number {
  let hash = 0;
  for (let index = start; index < end; index++) {
    hash = hash * 31 + text.charCodeAt(index) & 0xffffff;
  }
  return hash;
}

/** A tree of path segments. A lookup follows the request's path, however many routes there are. */
export class PathTree<Route> {
  /** The literal segment that leads here. */
  readonly #text: string;
  /** The next of this one's siblings whose text has the same hash. */
  readonly #sameHash: PathTree<Route> | undefined;
  #literals: Map<number, PathTree<Route>> | undefined;
  #wildcard: PathTree<Route> | undefined;
  /** The route whose path ends here, and the one that takes whatever follows. */
  #route: Route | undefined;
  #restRoute: Route | undefined;

  constructor(text = "", sameHash?: PathTree<Route>) {
    this.#text = text;
    this.#sameHash = sameHash;
  }

  add([segment, ...rest]: readonly Segment[], route: Route): void {
    if (segment === undefined) this.#route = route;
    else if (segment.kind === "rest") this.#restRoute = route;
    else if (segment.kind === "one") (this.#wildcard ??= new PathTree()).add(rest, route);
    else this.#addLiteral(escapeSegment(segment.text)).add(rest, route);
  }

  /**
   * The route for a route path, from the `/` at `slash` on. It tries the narrowest way first. With
   * conflicts refused, that finds the most specific route.
   */
  find(path: string, slash = 0): Route | undefined {
    if (slash === path.length) return this.#route;
    const start = slash + 1;
    const end = segmentEnd(path, slash);
    return this.#findLiteral(path, start, end)?.find(path, end) ??
      (start === end ? undefined : this.#wildcard?.find(path, end)) ??
      this.#restRoute;
  }

  #findLiteral(path: string, start: number, end: number): PathTree<Route> | undefined {
    let child = this.#literals?.get(hashOf(path, start, end));
    while (child && !(child.#text.length === end - start && path.startsWith(child.#text, start))) {
      child = child.#sameHash;
    }
    return child;
  }

  #addLiteral(text: string): PathTree<Route> {
    const known = this.#findLiteral(text, 0, text.length);
    if (known) return known;
    const hash = hashOf(text, 0, text.length);
    const child = new PathTree(text, this.#literals?.get(hash));
    (this.#literals ??= new Map()).set(hash, child);
    return child;
  }
}
