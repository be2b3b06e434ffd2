import { extendContext } from "../context.ts";
import { errorResponse } from "../http_error.ts";
import type { Context, Middleware } from "../types.ts";

/**
 * Who is asking. Authentication puts one in `context.user`, and a verifier may give it more fields.
 *
 * @example
 * ```ts
 * import type { Handler, User } from "@smallops/kit/middleware";
 * import { assertEquals } from "@std/assert";
 *
 * const whoAmI: Handler<{ user: User }> = (_request, { user }) => new Response(user.name);
 * const user = { name: "ada", roles: [] };
 * assertEquals(await (await whoAmI(new Request("http://localhost/"), { user })).text(), "ada");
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
}): Middleware<Context, { user: U }> {
  const refuse = ({ message, challenge }: typeof scheme.ifWrong): Response =>
    errorResponse(401, message, { "www-authenticate": challenge });

  return (next) => (request, context) => {
    const token = scheme.syntax.exec(request.headers.get("authorization") ?? "")?.[1];
    if (token === undefined) return refuse(scheme.ifMissing);
    const proceed = (user: Awaited<Verdict<U>>): Response | Promise<Response> =>
      user ? next(request, extendContext(context, { user })) : refuse(scheme.ifWrong);

    // Any thenable is awaited, such as a query builder's: as a user, it would let everyone in.
    const verdict = scheme.verify(token, request);
    const isPending = typeof (verdict as Partial<PromiseLike<U>> | undefined)?.then === "function";
    return isPending ? Promise.resolve(verdict).then(proceed) : proceed(verdict as Awaited<U>);
  };
}
