import { extendContext } from "../context.ts";
import { errorResponse } from "../http_error.ts";
import { redirect } from "../messages/redirect.ts";
import type { Middleware } from "../types.ts";
import type { User } from "./authenticate.ts";
import type { Session } from "./session.ts";

/** The sign-in page, told in `next` where to return to. A form's target is no page to return to. */
function signInLocation(signInPath: string, request: Request): string {
  const { pathname, search } = new URL(request.url);
  const wanted = pathname + search;
  if (request.method !== "GET" || wanted === "/") return signInPath;
  return `${signInPath}${signInPath.includes("?") ? "&" : "?"}next=${encodeURIComponent(wanted)}`;
}

/**
 * Lets only a signed-in user pass, and puts them in `context.user`, where {@linkcode requireRole}
 * looks. Others are redirected to `signInPath`, with the page that they wanted as `?next=`; without
 * that path, they get 401. It goes after {@linkcode sessions}.
 *
 * @example
 * ```ts
 * import { memorySessionStore, requireSignIn, ServeMux, sessions, withMux } from "@smallops/kit/middleware";
 *
 * const site = withMux(new ServeMux(), sessions({ store: memorySessionStore() }));
 * site.with(requireSignIn("/sign-in"))
 *   .handle("GET /account", (_request, { user }) => new Response(`Hello, ${user.name}`));
 * ```
 */
export function requireSignIn<U extends User = User>(
  signInPath?: string,
): Middleware<{ session: Session<NoInfer<U>> }, { user: NoInfer<U> }> {
  return (next) => (request, context) => {
    if (!context?.session) throw new TypeError("requireSignIn() needs sessions() before it");
    const { user } = context.session;
    if (user) return next(request, extendContext(context, { user }));
    if (signInPath === undefined) return errorResponse(401, "sign in first");
    return redirect(signInLocation(signInPath, request));
  };
}
