// One request: its redirects, its credentials, and what its status means.
import { SheetError, type SheetErrorCode } from "../error.ts";
import type { DownloadOptions } from "../source_options.ts";
import { GOOGLE_ORIGIN, nameOfUrl } from "../google/url.ts";

/** What a URL is expected to give. */
export type Wanted = "export" | "tab-list" | "file";

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];

/** A failure that another attempt may not meet. */
export class PassingFailure extends Error {
  constructor(
    message: string,
    readonly details: ErrorOptions & {
      code?: SheetErrorCode;
      /** What to tell the user if it does not pass. */
      advice?: string;
      waitMs?: number;
      /** The same failure twice in a row is final. */
      retryOnce?: boolean;
    } = {},
  ) {
    super(message, details);
  }
}

export function signInError(url: string, wanted: Wanted, token: string | undefined): SheetError {
  const share = 'in the sheet, choose Share and set General access to "Anyone with the link"';
  const message = wanted === "file"
    ? "the server wants a sign-in; give a link that is open to anyone"
    : new URL(url).origin !== GOOGLE_ORIGIN
    ? `the sheet is private; ${share} (a token goes to docs.google.com alone)`
    : token
    ? `the sheet is private and the token did not open it; renew the token or, ${share}`
    : `the sheet is private; ${share}, or give an access token in GSHEET_TOKEN`;
  return new SheetError("access-denied", message, { file: nameOfUrl(url) });
}

function isSignInPage({ hostname, pathname }: URL): boolean {
  return hostname === "accounts.google.com" || /\/ServiceLogin\b/.test(pathname);
}

/** The `Authorization` header for the first URL's origin. */
function authorization(url: URL, token: string | undefined): string | undefined {
  if (token && url.origin === GOOGLE_ORIGIN) {
    // The runtime's own complaint about a bad header would show its value.
    if (/^[!-~]+$/.test(token.trim())) return `Bearer ${token.trim()}`;
    throw new SheetError("invalid-option", "the token must be one word of ASCII; copy it again");
  }
  if (!url.username && !url.password) return undefined;
  const bytes = `${url.username}:${url.password}`
    .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return `Basic ${btoa(bytes)}`;
}

function retryAfterMs(response: Response): number | undefined {
  const value = response.headers.get("retry-after") ?? "";
  const waitMs = /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return Number.isNaN(waitMs) ? undefined : waitMs;
}

function failureOf(response: Response, url: string, wanted: Wanted, token?: string): Error {
  const { status } = response;
  const answer = `the server answered ${status}`;
  const file = nameOfUrl(url);
  if (status === 401 || status === 403) return signInError(url, wanted, token);
  if (status === 404 || status === 410) {
    return new SheetError("not-found", `${answer}; check the URL`, { file });
  }
  if (status === 408 || status === 429 || status >= 500) {
    return new PassingFailure(answer, { waitMs: retryAfterMs(response) });
  }
  if (status === 400 && wanted === "export") {
    // Google answers so to a redirect that has expired, and also to a tab that is not there.
    const advice = "check the gid and the range (--list-sheets shows the tabs)";
    return new PassingFailure(answer, { code: "not-found", advice, retryOnce: true });
  }
  return new SheetError("download-failed", `${answer}; check the URL`, { file });
}

/** Gives the successful response at the end of a URL's redirects, or throws. */
export async function request(
  url: string,
  wanted: Wanted,
  { fetch = globalThis.fetch, token, signal }: DownloadOptions,
): Promise<Response> {
  const file = nameOfUrl(url);
  let target = new URL(url);
  let credentials = authorization(target, token);
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    target.username = target.password = "";
    const headers: HeadersInit = credentials ? { authorization: credentials } : {};
    const response = await fetch(target.href, { headers, redirect: "manual", signal });
    if (response.status === 200 || response.status === 203) return response;
    response.body?.cancel().catch(() => {});

    const location = REDIRECTS.includes(response.status) && response.headers.get("location");
    if (!location) throw failureOf(response, url, wanted, token);
    const next = URL.parse(location, target);
    if (!next || !/^https?:$/.test(next.protocol)) {
      throw new SheetError("download-failed", "it redirects to no http(s) URL; check it", { file });
    }
    if (isSignInPage(next)) throw signInError(url, wanted, token);
    if (next.origin !== target.origin) credentials = undefined;
    target = next;
  }
  throw new SheetError("download-failed", "it redirects without end; check the URL", { file });
}
