// One request: its credentials and its redirects.
import { SheetError } from "../error.ts";
import { GOOGLE_ORIGIN, nameOfUrl, SHEETS_API_ORIGIN } from "../google/url.ts";
import type { DownloadOptions } from "../source_options.ts";
import { readAtMost, readStream } from "../bytes/chunks.ts";
import { type Asked, refusalOf, signInError, type Wanted } from "../google/refusal.ts";

export interface RequestOptions extends DownloadOptions {
  /** The address of the service account that `token` belongs to. */
  account?: string;
  /** Makes the request a POST, which follows no redirect. */
  form?: URLSearchParams;
}

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_REFUSAL_BYTES = 64 * 1024;

function isSignInPage({ hostname, pathname }: URL): boolean {
  return hostname === "accounts.google.com" || /\/ServiceLogin\b/.test(pathname);
}

/** The `Authorization` header for the first URL's origin. */
function authorizationFor({ url, wanted, token }: Asked): string | undefined {
  const { origin, username, password } = new URL(url);
  if (token && origin === (wanted === "tab-api" ? SHEETS_API_ORIGIN : GOOGLE_ORIGIN)) {
    // The runtime's own complaint about a bad header would show its value.
    if (/^[!-~]+$/.test(token.trim())) return `Bearer ${token.trim()}`;
    throw new SheetError("invalid-option", "the token must be one word of ASCII; copy it again");
  }
  if (!username && !password) return undefined;
  const bytes = `${username}:${password}`
    .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return `Basic ${btoa(bytes)}`;
}

/** Ends an answer that is not the content. Only Google's APIs give a reason that is worth reading. */
async function reasonIn({ body }: Response, wanted: Wanted, signal?: AbortSignal): Promise<string> {
  if (body && (wanted === "token" || wanted === "tab-api")) {
    return new TextDecoder().decode(await readAtMost(readStream(body, signal), MAX_REFUSAL_BYTES));
  }
  body?.cancel().catch(() => {});
  return "";
}

/** Gives the successful response at the end of a URL's redirects, or throws. */
export async function request(
  asked: Asked,
  { fetch = globalThis.fetch, form, signal }: RequestOptions,
): Promise<Response> {
  const file = nameOfUrl(asked.url);
  let target = new URL(asked.url);
  let authorization = authorizationFor(asked);
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    target.username = target.password = "";
    const headers: HeadersInit = authorization ? { authorization } : {};
    const method = form ? "POST" : "GET";
    const init: RequestInit = { method, headers, body: form, redirect: "manual", signal };
    const response = await fetch(target.href, init);
    if (response.status === 200 || response.status === 203) return response;
    const reason = await reasonIn(response, asked.wanted, signal);

    const location = REDIRECTS.includes(response.status) && response.headers.get("location");
    if (!location) throw refusalOf(response, reason, asked);
    if (form) {
      const message = "the sign-in was redirected; check for a proxy in the way";
      throw new SheetError("download-failed", message, { file });
    }
    const next = URL.parse(location, target);
    if (!next || !/^https?:$/.test(next.protocol)) {
      throw new SheetError("download-failed", "it redirects to no http(s) URL; check it", { file });
    }
    if (isSignInPage(next)) throw signInError(asked);
    if (next.origin !== target.origin) authorization = undefined;
    target = next;
  }
  throw new SheetError("download-failed", "it redirects without end; check the URL", { file });
}
