import { FORBIDDEN_CHALLENGE, type User } from "./authenticate.ts";
import { errorResponse } from "../http_error.ts";
import type { Middleware } from "../types.ts";

/**
 * Answers 403 unless the user has one of these roles. For two roles at once, use it twice.
 * After {@linkcode bearerAuth}, the answer says `insufficient_scope`, as RFC 6750 asks.
 * With no authentication before it, it fails to compile; in JavaScript, it answers 401.
 *
 * @example
 * ```ts
 * import { basicAuth, requireRole, ServeMux, withMux } from "@smallops/kit/middleware";
 *
 * const auth = basicAuth({ username: "ada", password: "analytical", roles: ["admin"] });
 * withMux(new ServeMux(), auth, requireRole("admin", "editor"))
 *   .handle("DELETE /books/{id}", () => new Response(null, { status: 204 }));
 * ```
 */
export function requireRole(role: string, ...others: string[]): Middleware<{ user: User }> {
  const accepted = [role, ...others];
  const message = `this needs the role ${accepted.join(" or ")}`;
  return (next) => (request, context) => {
    if (!context?.user) return errorResponse(401);
    // Roles may come from a token's claims, and the string "not-admin" also includes "admin".
    const { roles } = context.user;
    const isAllowed = Array.isArray(roles) && accepted.some((each) => roles.includes(each));
    if (isAllowed) return next(request, context);
    const challenge = (context as { [FORBIDDEN_CHALLENGE]?: string })[FORBIDDEN_CHALLENGE];
    return errorResponse(403, message, challenge ? { "www-authenticate": challenge } : undefined);
  };
}
