import { type Answer, around, whenReady } from "../responses/around.ts";
import { copyResponse, editHeaders } from "../responses/edit_headers.ts";
import { errorBehind, type HttpError } from "../http_error.ts";
import { collectSkippedEdits } from "../responses/skipped_edits.ts";
import type { Context, Middleware } from "../types.ts";
import { guardUpgrade, isUpgraded } from "../responses/upgrade.ts";
import { createLog, type LogOptions } from "./log.ts";
import { answerThrow } from "./recover.ts";

/** A page with the status of the error's own response, and its headers, such as `Allow`. */
function asError(page: Response, plain: Response): Response {
  const { status } = plain;
  // A page may also be a redirect, say to the sign-in form.
  const response = page.status === 200 ? copyResponse(page, { status }) : page;
  return editHeaders(response, (headers) => {
    for (const [name, value] of plain.headers) {
      if (name === "set-cookie" || name === "vary") headers.append(name, value);
      else if (name !== "content-type" && !headers.has(name)) headers.set(name, value);
    }
  });
}

/**
 * Renders every error of the middleware and routes inside it as a page: a throw, the router's 404
 * and 405, and refusals such as 401, 413 and 429. The page gets the error's status, unless it has
 * one other than 200, and the error's headers. Where `render` gives nothing, the JSON stays.
 *
 * It catches and logs a throw as {@linkcode recover} does, and takes the same options.
 *
 * @example
 * ```ts
 * import { chain, errorPages, ServeMux } from "@smallops/kit/middleware";
 *
 * const pages = errorPages((error, request) => {
 *   if (!request.headers.get("accept")?.includes("text/html")) return undefined;
 *   return new Response(`Sorry: ${error.message}`);
 * });
 * const app = chain(pages).handle(new ServeMux().fetch);
 * ```
 */
export function errorPages<C = Context>(
  render: (
    error: HttpError,
    request: Request,
    context: C,
  ) => Response | undefined | Promise<Response | undefined>,
  options: LogOptions = {},
): Middleware<C> {
  const log = createLog(options);

  return (next) => (request, outer) => {
    const context = collectSkippedEdits(outer);
    const onThrow = (error: unknown): Response =>
      answerThrow(error, request, context as Context, log);

    function withPage(plain: Response): Answer {
      if (isUpgraded(request)) return guardUpgrade(request, plain);
      const error = plain.status >= 400 ? errorBehind(plain) : undefined;
      if (error === undefined) return plain;
      return around(
        () => whenReady(render(error, request, outer), (page) => page ?? plain),
        request,
        context,
        (page) => page === plain ? plain : asError(page, plain),
        (failure) => {
          onThrow(failure); // The log tells of the broken page, and the client of the first error.
          return plain;
        },
      );
    }
    return around(next, request, context, withPage, (error) => withPage(onThrow(error)));
  };
}
