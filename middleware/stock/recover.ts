import { around } from "../responses/around.ts";
import { errorResponse, HttpError } from "../http_error.ts";
import { applySkippedEdits, collectSkippedEdits } from "../responses/skipped_edits.ts";
import type { Context, Middleware } from "../types.ts";
import { guardUpgrade } from "../responses/upgrade.ts";
import { createLog, type Log, type LogOptions, requestFacts } from "./log.ts";

const MAX_CAUSES = 5;

function describe(error: unknown, causesLeft: number = MAX_CAUSES): string {
  if (error instanceof Error) {
    const own = error.stack ?? `${error.name}: ${error.message}`;
    if (error.cause === undefined || causesLeft === 0) return own;
    return `${own}\ncaused by ${describe(error.cause, causesLeft - 1)}`;
  }
  try {
    return JSON.stringify(error) ?? String(error);
  } catch {
    return `a thrown ${typeof error}`;
  }
}

/** The response to a throw. From status 500 up, the error is logged. */
export function answerThrow(
  error: unknown,
  request: Request,
  context: Context,
  log: Log,
): Response {
  const response = error instanceof HttpError ? error.toResponse() : errorResponse(500);
  const { status } = response;
  if (status >= 500) log({ ...requestFacts(request, context), status, error: describe(error) });
  return applySkippedEdits(request, context, response);
}

/**
 * Turns a throw or rejection into a response. An {@linkcode HttpError} keeps its status and
 * message; anything else is a 500 that says nothing more. From status 500 up, the error is logged.
 *
 * @example
 * ```ts
 * import { chain, recover } from "@smallops/kit/middleware";
 *
 * const app = chain(recover()).handle(() => {
 *   throw new Error("the disk is full"); // The log gets this, and the client does not.
 * });
 * ```
 */
export function recover(options: LogOptions = {}): Middleware {
  const log = createLog(options);
  return (next) => (request, outer) => {
    const context = collectSkippedEdits(outer);
    return around(
      next,
      request,
      context,
      (response) => guardUpgrade(request, response),
      (error) => guardUpgrade(request, answerThrow(error, request, context, log)),
    );
  };
}
