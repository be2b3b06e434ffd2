// Header edits that a throw skipped. They are kept for the response that answers the throw:
// without them, a browser would hide the error for lack of CORS.
import { extendContext, isCopyable } from "../context.ts";
import { editHeaders, type HeaderEdit } from "./edit_headers.ts";

// A middleware may replace the request or the context, so the edits can be found by either.
const IN_CONTEXT = Symbol("skipped edits");
const byRequest = new WeakMap<Request, HeaderEdit[]>();

function editsIn(context: unknown): HeaderEdit[] | undefined {
  return (context as { [IN_CONTEXT]?: HeaderEdit[] } | undefined)?.[IN_CONTEXT];
}

function editsOf(request: Request): HeaderEdit[] {
  if (!byRequest.has(request)) byRequest.set(request, []);
  return byRequest.get(request)!;
}

/** The context to pass on, for a middleware that is going to answer a throw. */
export function collectSkippedEdits<C>(context: C): C {
  return isCopyable(context) ? extendContext(context, { [IN_CONTEXT]: [] }) : context;
}

export function skipEdit(request: Request, context: unknown, edit: HeaderEdit): void {
  (editsIn(context) ?? editsOf(request)).push(edit);
}

/** Gives the response that answers a throw the headers of the middleware that the throw passed. */
export function applySkippedEdits(
  request: Request,
  context: unknown,
  response: Response,
): Response {
  const edits = [...editsOf(request).splice(0), ...editsIn(context)?.splice(0) ?? []];
  return edits.reduce(editHeaders, response);
}

/** Lets a request that replaces another leave its skipped edits where they will be looked for. */
export function shareSkippedEdits(original: Request, replacement: Request): void {
  byRequest.set(replacement, editsOf(original));
}
