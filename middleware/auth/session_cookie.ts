// The cookie that holds a session's id.
import { encodeBase64Url } from "@std/encoding/base64url";
import { setCookie } from "@std/http/cookie";

export function newSessionId(): string {
  return encodeBase64Url(crypto.getRandomValues(new Uint8Array(32)));
}

export class SessionCookie {
  readonly #name: string;
  readonly #secure: boolean;
  readonly #pattern: RegExp;

  constructor(name: string, secure: boolean) {
    if (!/^[a-z][\w-]*$/i.test(name)) {
      throw new TypeError(`cookieName is a word, such as "session", not ${JSON.stringify(name)}`);
    }
    // Browsers let no subdomain and no plain-HTTP page plant a cookie with this prefix.
    this.#name = secure ? `__Host-${name}` : name;
    this.#secure = secure;
    // theme=dark; session=ID. `getCookies` of @std/http would throw on a stray semicolon.
    this.#pattern = new RegExp(`(?:^|[;,]) *${this.#name}=([\\w-]{43}) *(?:[;,]|$)`);
  }

  readId(request: Request): string | undefined {
    return this.#pattern.exec(request.headers.get("cookie") ?? "")?.[1];
  }

  /** An empty id, with a `maxAgeMs` of 0, removes the cookie. */
  write(headers: Headers, id: string, maxAgeMs: number): void {
    setCookie(headers, {
      name: this.#name,
      value: id,
      maxAge: Math.ceil(maxAgeMs / 1000),
      path: "/",
      httpOnly: true,
      sameSite: "Lax",
      secure: this.#secure,
    });
  }
}
