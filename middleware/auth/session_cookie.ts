// The cookies that hold a session's id. A visitor's has a name of its own, so that the answer to a
// slow request from before a sign-in cannot replace the user's.
import { setCookie } from "@std/http/cookie";

/** What a request leaves in the browser. */
export interface CookieChange {
  userId?: string;
  visitorId?: string;
  /** Clears each cookie that gets no new id. */
  hasSignedOut?: boolean;
}

const SIGNED_OUT_MS = 60_000;

export class SessionCookies {
  readonly #userName: string;
  readonly #visitorName: string;
  readonly #secure: boolean;
  readonly #patterns: RegExp[];

  constructor(name: string, secure: boolean) {
    if (!/^[a-z][\w-]*$/i.test(name)) {
      throw new TypeError(`cookieName is a word, such as "session", not ${JSON.stringify(name)}`);
    }
    // Browsers let no subdomain and no plain-HTTP page plant a cookie with this prefix.
    const prefix = secure ? "__Host-" : "";
    this.#userName = prefix + name;
    this.#visitorName = `${prefix}visitor.${name}`;
    this.#secure = secure;
    // theme=dark; session=ID. It passes over another program's cookie of the same name.
    this.#patterns = [this.#userName, this.#visitorName.replace(".", "\\.")]
      .map((each) => new RegExp(`(?:^|;) *${each}=([\\w-]{43}) *(?:;|$)`));
  }

  /** The ids that a request has, the user's first. */
  readIds(request: Request): string[] {
    const header = request.headers.get("cookie") ?? "";
    const ids: string[] = [];
    for (const pattern of this.#patterns) {
      const id = pattern.exec(header)?.[1];
      if (id !== undefined) ids.push(id);
    }
    return ids;
  }

  write(headers: Headers, change: CookieChange, maxAgeMs: number): void {
    const { userId, visitorId, hasSignedOut } = change;
    if (userId !== undefined) this.#set(headers, this.#userName, userId, maxAgeMs);
    if (visitorId !== undefined) this.#set(headers, this.#visitorName, visitorId, maxAgeMs);
    if (!hasSignedOut) return;
    if (userId === undefined) this.#set(headers, this.#userName, "", 0);
    // Chromium shows the page after the sign-in again on Back, despite `no-store`, unless a second
    // cookie has changed. Removing one that is not there would be no change.
    if (visitorId === undefined) {
      this.#set(headers, this.#visitorName, `ended-${Date.now()}`, SIGNED_OUT_MS);
    }
  }

  #set(headers: Headers, name: string, value: string, maxAgeMs: number): void {
    const maxAge = Math.ceil(maxAgeMs / 1000);
    const secure = this.#secure;
    setCookie(headers, { name, value, maxAge, path: "/", httpOnly: true, sameSite: "Lax", secure });
  }
}
