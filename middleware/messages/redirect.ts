import { escapeInvisible } from "./escape_invisible.ts";

const STATUSES = [301, 302, 303, 307, 308];
const LOCAL_PATH = /^\/(?![/\\])/; // /tasks, but not //other.example or /\other.example

/**
 * Sends the browser to a path or a URL. The status is 303, which follows a form with a `GET`,
 * unless `init` gives another. If the location came from the client, set `localOnly`: anything but
 * a path on this site then leads to `/`.
 *
 * @example
 * ```ts
 * import { type Handler, redirect } from "@smallops/kit/middleware";
 *
 * export const moved: Handler = () => redirect("/new/place", 308);
 *
 * export const goBack: Handler = (request) =>
 *   redirect(new URL(request.url).searchParams.get("next") ?? "/", { localOnly: true });
 * ```
 */
export function redirect(
  location: string | URL,
  init: number | { status?: number; headers?: HeadersInit; localOnly?: boolean } = {},
): Response {
  const options = typeof init === "number" ? { status: init } : init;
  const { status = 303, localOnly } = options;
  if (!STATUSES.includes(status)) {
    throw new RangeError(`a redirect's status is one of ${STATUSES.join(", ")}, not ${status}`);
  }
  const isLocation = typeof location === "string" || location instanceof URL;
  if (!isLocation && !localOnly) throw new TypeError("redirect() needs a path or a URL");

  const target = isLocation ? escapeInvisible(String(location)) : "/";
  const headers = new Headers(options.headers);
  headers.set("location", localOnly && !LOCAL_PATH.test(target) ? "/" : target);
  return new Response(null, { status, headers });
}
