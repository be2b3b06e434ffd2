import { authenticate, challengeFor, type User, type Verdict } from "./authenticate.ts";
import type { Credentials } from "./credentials.ts";
import { credentialsVerifier } from "./verify_credentials.ts";
import type { Context, Middleware } from "../types.ts";

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** The text in a base64 token, or nothing if it is no base64. */
function decodeToken(token: string): string {
  let latin1 = "";
  try {
    latin1 = atob(token);
    if (!/[\x80-\xff]/.test(latin1)) return latin1;
    return utf8.decode(Uint8Array.from(latin1, (character) => character.charCodeAt(0)));
  } catch {
    return latin1; // Some clients ignore the challenge's charset, and send Latin-1.
  }
}

/**
 * Asks for a name and password, and puts the {@linkcode User} in `context.user`. Credentials are
 * compared in constant time, and an empty password never passes.
 *
 * @example
 * ```ts
 * import { basicAuth, chain } from "@smallops/kit/middleware";
 *
 * const auth = basicAuth({ username: "api", password: "secret" }, { realm: "reports" });
 * const greet = chain(auth).handle((_request, { user }) => new Response(`hello, ${user.name}`));
 * ```
 */
export function basicAuth(
  credentials: Credentials | readonly Credentials[],
  options?: { realm?: string },
): Middleware<Context, { user: User }>;
/**
 * Asks for a name and password, and has a verifier of your own give the user, or nothing for 401.
 *
 * @example
 * ```ts
 * import { basicAuth, chain } from "@smallops/kit/middleware";
 *
 * const usersByKey = new Map([["k-123", { name: "ada", roles: [], plan: "pro" }]]);
 * const showPlan = chain(basicAuth((_username, key) => usersByKey.get(key)))
 *   .handle((_request, { user }) => new Response(user.plan));
 * ```
 */
export function basicAuth<U extends User>(
  verify: (username: string, password: string, request: Request) => Verdict<U>,
  options?: { realm?: string },
): Middleware<Context, { user: U }>;
export function basicAuth(
  source:
    | Credentials
    | readonly Credentials[]
    | ((username: string, password: string, request: Request) => Verdict<User>),
  options: { realm?: string } = {},
): Middleware<Context, { user: User }> {
  const verify = typeof source === "function" ? source : credentialsVerifier(source);
  const challenge = `${challengeFor("Basic", options.realm)}, charset="UTF-8"`;
  return authenticate({
    syntax: /^basic +(.+)$/i, // "Basic YWRhOnNlY3JldA=="
    verify(token: string, request: Request): Verdict<User> {
      // "ada:pass:word" gives "ada" and "pass:word".
      const [, username, password] = /^([^:]*):(.+)$/s.exec(decodeToken(token)) ?? [];
      return password !== undefined && verify(username!, password, request);
    },
    ifMissing: { message: "a username and password are needed", challenge },
    ifWrong: { message: "wrong username or password", challenge },
  });
}
