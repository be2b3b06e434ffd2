import { whenReady } from "../responses/around.ts";
import { extendContext } from "../context.ts";
import { errorResponse } from "../http_error.ts";
import type { Context, Middleware } from "../types.ts";

/**
 * Who is asking. Authentication puts one in `context.user`, and a verifier may give it more fields.
 *
 * @example
 * ```ts
 * import type { Handler, User } from "@smallops/kit/middleware";
 *
 * const whoAmI: Handler<{ user: User }> = (_request, { user }) => new Response(user.name);
 * ```
 */
export interface User {
  /** The user's name or id. */
  readonly name: string;
  /** What {@linkcode requireRole} looks at. */
  readonly roles: readonly string[];
}

/**
 * What a verifier gives: the user, or nothing to refuse.
 * @internal
 */
export type Verdict<U> = U | undefined | null | false | Promise<U | undefined | null | false>;

/** Where authentication leaves the `WWW-Authenticate` value for a 403, if its scheme has one. */
export const FORBIDDEN_CHALLENGE = Symbol("challenge for a 403");

/** The start of a `WWW-Authenticate` value. */
export function challengeFor(scheme: string, realm = "restricted"): string {
  if (!/^[ -~]*$/.test(realm)) throw new TypeError("a realm is printable ASCII");
  return `${scheme} realm="${realm.replace(/["\\]/g, "\\$&")}"`;
}

/**
 * Passes on requests whose `Authorization` has a token that `verify` accepts, and gives others 401.
 * `syntax` captures the token.
 */
export function authenticate<U extends User>(scheme: {
  syntax: RegExp;
  verify: (token: string, request: Request) => Verdict<U>;
  ifMissing: { message: string; challenge: string };
  ifWrong: { message: string; challenge: string };
  forbiddenChallenge?: string;
}): Middleware<Context, { user: U }> {
  const refuse = ({ message, challenge }: typeof scheme.ifWrong): Response =>
    errorResponse(401, message, { "www-authenticate": challenge });

  return (next) => (request, context) => {
    const token = scheme.syntax.exec(request.headers.get("authorization") ?? "")?.[1];
    if (token === undefined) return refuse(scheme.ifMissing);
    // A verdict that is still pending must never be taken for a user: it would let everyone in.
    return whenReady(scheme.verify(token, request), (user) => {
      if (!user) return refuse(scheme.ifWrong);
      const adds = { user, [FORBIDDEN_CHALLENGE]: scheme.forbiddenChallenge };
      return next(request, extendContext(context, adds));
    });
  };
}
