import type { Pattern } from "./pattern.ts";
import { segmentEnd } from "./route_path.ts";

/**
 * The names of a pattern's wildcards.
 * @internal
 */
export type WildcardNames<P extends string> = P extends `${string}{${infer Name}}${infer Rest}`
  ? Exclude<Name extends `${infer Bare}...` ? Bare : Name, "$"> | WildcardNames<Rest>
  : never;

/**
 * What a route's pattern adds to the context: `params`, with a decoded string for each wildcard.
 *
 * @example
 * ```ts
 * import { type Handler, type Routed, ServeMux } from "@smallops/kit/middleware";
 *
 * const getBook: Handler<Routed<"/books/{id}">> = (_request, { params }) =>
 *   new Response(`book ${params.id}`);
 *
 * new ServeMux().handle("GET /books/{id}", getBook);
 * ```
 */
export interface Routed<P extends string> {
  /** A plain record. */
  params: string extends P ? Record<string, string> : { [Name in WildcardNames<P>]: string };
}

/** The values of a pattern's wildcards in a route path that it matches. */
export function readParams(
  { segments }: Pattern,
  path: string,
  hasEscapes: boolean,
): Record<string, string> {
  const params: Record<string, string> = {};
  for (let index = 0, slash = 0; index < segments.length; index++) {
    const segment = segments[index]!;
    const end = segment.kind === "rest" ? path.length : segmentEnd(path, slash);
    if (segment.kind !== "literal" && segment.name !== undefined) {
      const value = path.slice(slash + 1, end);
      params[segment.name] = hasEscapes ? decodeURIComponent(value) : value;
    }
    slash = end;
  }
  return params;
}
