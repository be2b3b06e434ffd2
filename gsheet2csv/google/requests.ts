// The requests that may reach Google: who gets the token, and how a sign-in page shows itself.
import { isWebPage, webPageError } from "../bytes/file_kind.ts";
import { nameOfUrl } from "../download/failure.ts";
import type { DownloadRequest } from "../download/request.ts";
import { SheetError } from "../error.ts";
import type { DownloadOptions } from "../source_options.ts";
import { refusalOf, type Resource, type ResourceKind, signInError } from "./refusal.ts";
import { DRIVE_API_ORIGIN, GOOGLE_ORIGIN, type SheetLocation, SHEETS_API_ORIGIN } from "./url.ts";

/** The options, once any `credentials` have been traded for a `token`. */
export interface Access extends DownloadOptions {
  /** The address of the service account that `token` belongs to. */
  account?: string;
}

const SUBJECTS: Record<ResourceKind, string> = {
  "file": "the file",
  "export": "the sheet",
  "tab-page": "the list of tabs",
  "tab-api": "the list of tabs",
  "upload": "the uploaded workbook",
  "token": "an access token",
};

function isSignInPage({ hostname, pathname }: URL): boolean {
  return hostname === "accounts.google.com" || /\/ServiceLogin\b/.test(pathname);
}

/** The one origin that gets the token. */
function tokenOrigin(kind: ResourceKind): string {
  if (kind === "upload") return DRIVE_API_ORIGIN;
  return kind === "tab-api" ? SHEETS_API_ORIGIN : GOOGLE_ORIGIN;
}

/** The runtime's own complaint about a bad header would show its value. */
function headerValue(what: string, text: string): string {
  if (/^[!-~]+$/.test(text.trim())) return text.trim();
  throw new SheetError("invalid-option", `${what} must be one word of ASCII; copy it again`);
}

function credentialHeaders(
  { url, kind, token }: Resource,
  sheet?: SheetLocation,
): Record<string, string> {
  if (!token || new URL(url).origin !== tokenOrigin(kind)) return {};
  const headers = { authorization: `Bearer ${headerValue("the token", token)}` };
  if (!sheet?.resourceKey) return headers;
  const keys = headerValue("the resource key", `${sheet.id}/${sheet.resourceKey}`);
  return { ...headers, "x-goog-drive-resource-keys": keys };
}

/** Give `sheet` for one of Google's APIs, which take its resource key in a header. */
export function requestFor(
  kind: ResourceKind,
  url: string,
  { token, account }: Access,
  sheet?: SheetLocation,
): DownloadRequest {
  const resource: Resource = { url, kind, token, account };
  return {
    url,
    subject: SUBJECTS[kind],
    credentialHeaders: credentialHeaders(resource, sheet),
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
