// Not `getCookies` of @std/http, which throws on a stray semicolon.

const PAIR = /^[ \t]*([^ \t=]+)[ \t]*=(.*)$/s; // " theme=dark"
const QUOTED = /^"(.*)"$/s; // "dark"

/**
 * The value of a request's cookie, percent-decoded where it can be. No malformed cookie makes it
 * throw. Of two with one name, it gives the first, whose path is the longer.
 *
 * @example
 * ```ts
 * import { type Handler, json, readCookie } from "@smallops/kit/middleware";
 *
 * export const showTheme: Handler = (request) => json(readCookie(request, "theme") ?? "light");
 * ```
 */
export function readCookie(request: Request, name: string): string | undefined {
  for (const pair of request.headers.get("cookie")?.split(";") ?? []) {
    const [, sentName, sentValue] = PAIR.exec(pair) ?? [];
    if (sentName !== name) continue;
    const value = sentValue!.trim().replace(QUOTED, "$1");
    try {
      return decodeURIComponent(value);
    } catch {
      return value;
    }
  }
  return undefined;
}
