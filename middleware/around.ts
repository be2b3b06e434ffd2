// What stock middleware does after the next handler, without making a synchronous one wait.
import type { Handler } from "./types.ts";

type Answer = ReturnType<Handler>;

/** Calls `next`, then `onResponse` or `onThrow`. It makes a promise only if `next` did. */
export function around<C>(
  next: Handler<C>,
  request: Request,
  context: C,
  onResponse: ((response: Response) => Response) | undefined,
  onThrow: (error: unknown) => Response,
): Answer {
  let answer: Answer;
  try {
    answer = next(request, context);
  } catch (error) {
    return onThrow(error);
  }
  if (answer instanceof Promise) return answer.then(onResponse, onThrow);
  return onResponse ? onResponse(answer) : answer;
}

export type HeaderEdit = (headers: Headers) => void;

/** Edits a response's headers, on a copy if they are immutable. An upgrade passes untouched. */
function editHeaders(response: Response, edit: HeaderEdit): Response {
  if (response.status === 101) return response;
  try {
    edit(response.headers);
    return response;
  } catch {
    // Nothing but a failed write shows that headers are immutable.
    const copy = new Response(response.body, response);
    edit(copy.headers);
    return copy;
  }
}

/** Edits that a throw skipped. Without them, a browser would hide the error for lack of CORS. */
const skippedEdits = new WeakMap<Request, HeaderEdit[]>();

/** Calls `next` and edits the response's headers, or leaves the edit for `applySkippedEdits`. */
export function withHeaders<C>(
  next: Handler<C>,
  request: Request,
  context: C,
  edit: HeaderEdit,
): Answer {
  return around(next, request, context, (response) => editHeaders(response, edit), (error) => {
    skippedEdits.getOrInsert(request, []).push(edit);
    throw error;
  });
}

/** Gives the response that answers a throw the headers of the middleware that it passed. */
export function applySkippedEdits(request: Request, response: Response): Response {
  const edits = skippedEdits.get(request) ?? [];
  skippedEdits.delete(request);
  return edits.reduce(editHeaders, response);
}

/** Lets a request that replaces another leave its skipped edits where they will be looked for. */
export function shareSkippedEdits(original: Request, replacement: Request): void {
  skippedEdits.set(replacement, skippedEdits.getOrInsert(original, []));
}
