// Header edits that a throw skipped. They are kept for the response that answers the throw:
// without them, a browser would hide the error for lack of CORS.
import { extendContext, handlerInfoOf, isCopyable } from "../context.ts";
import { editHeaders, type HeaderEdit } from "./edit_headers.ts";

// A middleware may replace the request or the context, so the edits can be found by either.
const IN_CONTEXT = Symbol("skipped edits");
/** By the request, or by Deno's handler info for it. */
const byOwner = new WeakMap<object, HeaderEdit[]>();

type Collector = { [IN_CONTEXT]?: HeaderEdit[] };

function editsIn(context: unknown): HeaderEdit[] | undefined {
  return (context as Collector | undefined)?.[IN_CONTEXT];
}

function editsOf(owner: object): HeaderEdit[] {
  if (!byOwner.has(owner)) byOwner.set(owner, []);
  return byOwner.get(owner)!;
}

/** The context to pass on, for a middleware that is going to answer a throw. */
export function collectSkippedEdits<C>(context: C): C {
  // On a copy, what a handler sets would be hidden from the middleware before this one. But a
  // context that may serve other requests too must not hold this one's edits.
  if (handlerInfoOf(context) && Object.isExtensible(context)) {
    (context as Collector)[IN_CONTEXT] ??= [];
    return context;
  }
  return isCopyable(context) ? extendContext(context, { [IN_CONTEXT]: [] }) : context;
}

export function skipEdit(request: Request, context: unknown, edit: HeaderEdit): void {
  (editsIn(context) ?? editsOf(handlerInfoOf(context) ?? request)).push(edit);
}

/** Gives the response that answers a throw the headers of the middleware that the throw passed. */
export function applySkippedEdits(
  request: Request,
  context: unknown,
  response: Response,
): Response {
  const lists = [editsOf(request), editsOf(handlerInfoOf(context) ?? request), editsIn(context)];
  return lists.flatMap((edits) => edits?.splice(0) ?? []).reduce(editHeaders, response);
}

/** Lets a request that replaces another leave its skipped edits where they will be looked for. */
export function shareSkippedEdits(original: Request, replacement: Request): void {
  byOwner.set(replacement, editsOf(original));
}
