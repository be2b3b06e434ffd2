import { authenticate, challengeFor, type User, type Verdict } from "./authenticate.ts";
import type { Context, Middleware } from "../types.ts";

/**
 * Asks for a bearer token. `verify` gives the user for `context.user`, or nothing for 401.
 * What it throws is passed on: a database that is down is no reason to sign users out.
 *
 * @example
 * ```ts
 * import { bearerAuth, chain } from "@smallops/kit/middleware";
 *
 * const usersByToken = new Map([["t-123", { name: "ada", roles: ["admin"] }]]);
 * const whoAmI = chain(bearerAuth((token) => usersByToken.get(token)))
 *   .handle((_request, { user }) => new Response(user.name));
 * ```
 */
export function bearerAuth<U extends User>(
  verify: (token: string, request: Request) => Verdict<U>,
  options: { realm?: string } = {},
): Middleware<Context, { user: U }> {
  const challenge = challengeFor("Bearer", options.realm);
  return authenticate({
    syntax: /^bearer +(\S+)$/i, // "Bearer mF_9.B5f"
    verify,
    ifMissing: { message: "a bearer token is needed", challenge },
    ifWrong: {
      message: "the token is not valid",
      challenge: `${challenge}, error="invalid_token"`,
    },
    forbiddenChallenge: `${challenge}, error="insufficient_scope"`,
  });
}
