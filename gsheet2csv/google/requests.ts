// The requests that may reach Google: who gets the token, and how a sign-in page shows itself.
import { isWebPage, webPageError } from "../bytes/file_kind.ts";
import { nameOfUrl } from "../download/failure.ts";
import type { DownloadRequest } from "../download/request.ts";
import { SheetError } from "../error.ts";
import type { DownloadOptions } from "../source_options.ts";
import { refusalOf, type Resource, type ResourceKind, signInError } from "./refusal.ts";
import { GOOGLE_ORIGIN, SHEETS_API_ORIGIN } from "./url.ts";

/** The options, once any `credentials` have been traded for a `token`. */
export interface Access extends DownloadOptions {
  /** The address of the service account that `token` belongs to. */
  account?: string;
}

function isSignInPage({ hostname, pathname }: URL): boolean {
  return hostname === "accounts.google.com" || /\/ServiceLogin\b/.test(pathname);
}

function bearerHeader({ url, kind, token }: Resource): Record<string, string> {
  const origin = kind === "tab-api" ? SHEETS_API_ORIGIN : GOOGLE_ORIGIN;
  if (!token || new URL(url).origin !== origin) return {};
  // The runtime's own complaint about a bad header would show its value.
  if (/^[!-~]+$/.test(token.trim())) return { authorization: `Bearer ${token.trim()}` };
  throw new SheetError("invalid-option", "the token must be one word of ASCII; copy it again");
}

export function requestFor(
  kind: ResourceKind,
  url: string,
  { token, account }: Access,
): DownloadRequest {
  const resource: Resource = { url, kind, token, account };
  return {
    url,
    secretHeaders: bearerHeader(resource),
    explainRefusal: (response, body) => refusalOf(response, body, resource),
    checkRedirect(target): void {
      if (isSignInPage(target)) throw signInError(resource);
    },
    checkContent(start, headers): void {
      const isHtml = /^text\/html/i.test(headers.get("content-type") ?? "");
      if (kind === "export" && (isHtml || isWebPage(start))) throw signInError(resource);
      if (kind === "file" && isWebPage(start)) throw webPageError(nameOfUrl(url));
    },
  };
}
