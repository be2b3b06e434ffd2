import { applySkippedEdits, around } from "../around.ts";
import { errorResponse, HttpError } from "../http_error.ts";
import { createLog, type LogOptions, requestFacts } from "./log.ts";
import type { Middleware } from "../types.ts";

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

/**
 * Turns a throw or rejection into a response. An {@linkcode HttpError} keeps its status and
 * message; anything else is a 500 that says nothing more. From status 500 up, the error is logged.
 *
 * @example
 * ```ts
 * import { chain, recover } from "@smallops/kit/middleware";
 * import { assertEquals, assertStringIncludes } from "@std/assert";
 *
 * const lines: string[] = [];
 * const handler = chain(recover({ sink: (line) => lines.push(line) })).handle(() => {
 *   throw new Error("the disk is on fire");
 * });
 * const response = await handler(new Request("http://localhost/"), {});
 * assertEquals(await response.json(), { error: "Internal Server Error" });
 * assertStringIncludes(lines[0]!, "the disk is on fire");
 * ```
 */
export function recover(options: LogOptions = {}): Middleware {
  const log = createLog(options);
  return (next) => (request, context) =>
    around(next, request, context, undefined, (error) => {
      const response = error instanceof HttpError ? error.toResponse() : errorResponse(500);
      const { status } = response;
      if (status >= 500) log({ ...requestFacts(request, context), status, error: describe(error) });
      return applySkippedEdits(request, response);
    });
}
