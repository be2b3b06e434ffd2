// Conditional reads, by RFC 9110, section 13. `@std/http/etag` would split a tag at a comma.
import { errorResponse } from "../http_error.ts";

/** The conditional headers of a request. */
export interface Preconditions {
  ifMatch: string | null;
  ifNoneMatch: string | null;
  ifModifiedSince: string | null;
  ifUnmodifiedSince: string | null;
}

// `"a,b"`, `W/"a"`, or a tag that lacks its quotes
const ENTITY_TAG = /(?:W\/)?"[^"]*"|[^\s,]+/g;
// "Sun, 06 Nov 1994 08:49:37 GMT", or the older "Sunday, 06-Nov-94 08:49:37 GMT"
const GMT_DATE = /^[A-Z][a-z]+, \d\d[ -][A-Z][a-z]{2}[ -](?:\d\d){1,2} \d\d:\d\d:\d\d GMT$/;
// "Sun Nov  6 08:49:37 1994"
const ASCTIME_DATE = /^[A-Z][a-z]{2} [A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d \d{4}$/;

/** What describes a body, and so is left out of a 304. */
const BODY_HEADERS = [
  "content-digest",
  "content-disposition",
  "content-encoding",
  "content-language",
  "content-length",
  "content-range",
  "content-type",
  "transfer-encoding",
];

export function preconditionsOf({ headers }: Request): Preconditions {
  return {
    ifMatch: headers.get("if-match"),
    ifNoneMatch: headers.get("if-none-match"),
    ifModifiedSince: headers.get("if-modified-since"),
    ifUnmodifiedSince: headers.get("if-unmodified-since"),
  };
}

export function isConditional(conditions: Preconditions): boolean {
  const { ifMatch, ifNoneMatch, ifModifiedSince, ifUnmodifiedSince } = conditions;
  return (ifMatch ?? ifNoneMatch ?? ifModifiedSince ?? ifUnmodifiedSince) !== null;
}

/** `NaN` for what is no HTTP date, so that every comparison with it is false. */
function parseHttpDate(text: string | null): number {
  if (text === null) return NaN;
  if (GMT_DATE.test(text)) return Date.parse(text);
  return ASCTIME_DATE.test(text) ? Date.parse(`${text} GMT`) : NaN;
}

function isListed(list: string, tag: string | null, comparison: "strong" | "weak"): boolean {
  if (list === "*") return true;
  if (tag === null) return false;
  const listed: string[] = list.match(ENTITY_TAG) ?? [];
  if (comparison === "strong") return !tag.startsWith("W/") && listed.includes(tag);
  const opaque = tag.replace(/^W\//, "");
  return listed.includes(opaque) || listed.includes(`W/${opaque}`);
}

/** The answer to a `GET` or `HEAD` once its conditions are applied: 412, 304, or `response`. */
export function applyPreconditions(conditions: Preconditions, response: Response): Response {
  if (!response.ok) return response;
  const { ifMatch, ifNoneMatch, ifModifiedSince, ifUnmodifiedSince } = conditions;
  const tag = response.headers.get("etag");
  const modified = parseHttpDate(response.headers.get("last-modified"));

  const hasFailed = ifMatch === null
    ? modified > parseHttpDate(ifUnmodifiedSince)
    : !isListed(ifMatch, tag, "strong");
  const isCached = ifNoneMatch === null
    ? modified <= parseHttpDate(ifModifiedSince)
    : isListed(ifNoneMatch, tag, "weak");
  if (!hasFailed && !isCached) return response;

  response.body?.cancel().catch(() => {});
  const headers = new Headers(response.headers);
  for (const name of BODY_HEADERS) headers.delete(name);
  if (!hasFailed) return new Response(null, { status: 304, headers });
  // A cache must not keep the refusal for as long as it would have kept the content.
  for (const name of ["cache-control", "expires"]) headers.delete(name);
  return errorResponse(412, undefined, headers);
}
