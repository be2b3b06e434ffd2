// What stock middleware does after the next handler, without making a synchronous one wait.
import { editHeaders, type HeaderEdit } from "./edit_headers.ts";
import { skipEdit } from "./skipped_edits.ts";
import { withdrawUpgrade } from "./upgrade.ts";
import type { Handler } from "../types.ts";

export type Answer = ReturnType<Handler>;

/** Whether a value has to be awaited. A query builder's result is such a value, but no promise. */
function isThenable<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof (value as Partial<PromiseLike<T>> | undefined)?.then === "function";
}

/** Calls `use` with a value: at once if it is at hand, or else once it has been awaited. */
export function whenReady<T, R = Response>(
  value: T | PromiseLike<T>,
  use: (value: T) => R | Promise<R>,
): R | Promise<R> {
  return isThenable(value) ? Promise.resolve(value).then(use) : use(value);
}

function isResponse(value: unknown): value is Response {
  // Adapters for Node replace the global class, and `fetch` goes on giving the original.
  return value instanceof Response || Object.prototype.toString.call(value) === "[object Response]";
}

/** The value is left out of the message, because it may be private. */
function notAResponse(value: unknown): TypeError {
  return new TypeError(
    value === undefined || value === null
      ? `the handler returned ${value}, not a Response: is a return missing?`
      : `the handler returned a value of type ${typeof value}, not a Response: ` +
        "return json(value) or new Response(text)",
  );
}

/**
 * Calls `next`, then `onResponse` or `onThrow`. An answer that is no response counts as a throw.
 * It makes a promise only if `next` did.
 */
export function around<C>(
  next: Handler<C>,
  request: Request,
  context: C,
  onResponse: (response: Response) => Answer,
  onThrow: (error: unknown) => Answer = rethrow,
): Answer {
  let answer: unknown;
  try {
    answer = next(request, context);
  } catch (error) {
    withdrawUpgrade(request);
    return onThrow(error);
  }
  if (answer instanceof Response) return onResponse(answer);
  const fail = (error: unknown): Answer => {
    withdrawUpgrade(request);
    return onThrow(error);
  };
  const check = (value: unknown): Answer =>
    isResponse(value) ? onResponse(value) : fail(notAResponse(value));
  return isThenable(answer) ? Promise.resolve(answer).then(check, fail) : check(answer);
}

function rethrow(error: unknown): never {
  throw error;
}

/** Calls `next`, and passes on whatever comes of it, so that a throw stops no server. */
export function callContained<C>(next: Handler<C>, request: Request, context: C): Answer {
  try {
    const answer = next(request, context);
    if (!(answer instanceof Promise)) return answer;
    return answer.catch((error) => {
      withdrawUpgrade(request);
      throw error;
    });
  } catch (error) {
    withdrawUpgrade(request);
    throw error;
  }
}

/** Calls `next` and edits the response's headers. After a throw, `recover` makes the edit. */
export function withHeaders<C>(
  next: Handler<C>,
  request: Request,
  context: C,
  edit: HeaderEdit,
): Answer {
  return around(next, request, context, (response) => editHeaders(response, edit), (error) => {
    skipEdit(request, context, edit);
    throw error;
  });
}
