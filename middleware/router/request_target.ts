/** Where a request points, read from its raw URL. */
export interface RequestTarget {
  /** The path without `.`, `..`, `//` or `\`, still escaped as the client sent it. */
  path: string;
  /** Whether the client sent exactly `path`. If so, `new URL()` sees the same segments. */
  isClean: boolean;
  /** The segments of `path`, decoded. A trailing slash gives an empty last one. */
  segments: string[];
  /** With its `?`, or empty. */
  query: string;
}

// "http+unix://host:80/path?query" gives "host:80", "/path" and "?query", as `new URL()` would.
const URL_PARTS = /^[a-z+]+:\/\/([^/\\?#]+)([^?#]*)([^#]*)/;
// "http://host/a/b.txt/", up to a query. It has no escape, `\`, `//`, `/.` or white space.
const PLAIN_URL = /[a-z+]+:\/\/[^/\\?#]+(?=\/)(?:\/[^./\\?#%\0- ][^/\\?#%\0- ]*)*\/?(?![^?#])/y;
// ".", "%2e"
const DOT = /^(?:\.|%2e)$/i;
// "..", ".%2E"
const DOT_DOT = /^(?:\.|%2e){2}$/i;

/** The path of a URL that needs neither cleaning nor decoding, as most do; or else `undefined`. */
export function plainPath(url: string): string | undefined {
  PLAIN_URL.lastIndex = 0;
  if (!PLAIN_URL.test(url)) return undefined;
  const hostStart = url.indexOf(":") + "://".length;
  return url.slice(url.indexOf("/", hostStart), PLAIN_URL.lastIndex);
}

function cleanSegments(path: string): string[] {
  const raw = path.split(/[/\\]/);
  const clean: string[] = [];
  for (const segment of raw) {
    if (DOT_DOT.test(segment)) clean.pop();
    else if (segment !== "" && !DOT.test(segment)) clean.push(segment);
  }
  if (raw.at(-1) === "" || clean.length === 0) clean.push("");
  return clean;
}

/** `undefined` for a URL with no host, a bad escape, or white space that `new URL()` would drop. */
export function parseTarget(url: string): RequestTarget | undefined {
  const parts = URL_PARTS.exec(url);
  if (parts === null) return undefined;
  const sent = parts[2] || "/";
  const query = parts[3]!;
  if (/[\0- ]/.test(sent)) return undefined;
  try {
    const escaped = cleanSegments(sent);
    const path = `/${escaped.join("/")}`;
    return { path, isClean: path === sent, segments: escaped.map(decodeURIComponent), query };
  } catch {
    return undefined;
  }
}

/** A URL's host, without its port. */
export function hostnameOf(url: string): string {
  return URL_PARTS.exec(url)?.[1]?.replace(/:\d*$/, "") ?? "";
}

/** A URL's path as the client sent it, for a log. The query is left out: it may hold a token. */
export function rawPath(url: string): string {
  return URL_PARTS.exec(url)?.[2] || "/";
}
