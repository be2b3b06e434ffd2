/** Where a request points, read from its raw URL. */
export interface RequestTarget {
  host: string;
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
const NEEDS_CARE = /[%\\\0- ]|\/[./]/;
const DOT = /^(?:\.|%2e)$/i;
const DOT_DOT = /^(?:\.|%2e){2}$/i;

/** As `path.slice(1).split("/")`, which is a third of the time of a whole lookup. */
function splitPath(path: string): string[] {
  const segments: string[] = [];
  let start = 1;
  for (let end; (end = path.indexOf("/", start)) !== -1; start = end + 1) {
    segments.push(path.slice(start, end));
  }
  segments.push(path.slice(start));
  return segments;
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
  const host = parts[1]!;
  const sent = parts[2] || "/";
  const query = parts[3]!;
  if (!NEEDS_CARE.test(sent)) {
    return { host, path: sent, isClean: true, segments: splitPath(sent), query };
  }

  if (/[\0- ]/.test(sent)) return undefined;
  try {
    const escaped = cleanSegments(sent);
    const path = `/${escaped.join("/")}`;
    return { host, path, isClean: path === sent, segments: escaped.map(decodeURIComponent), query };
  } catch {
    return undefined;
  }
}

/** A URL's path as the client sent it, for a log. The query is left out: it may hold a token. */
export function rawPath(url: string): string {
  return URL_PARTS.exec(url)?.[2] || "/";
}

/** Percent-encodes all but visible ASCII, so that text is one safe word in a header or a log. */
export function escapeInvisible(text: string): string {
  return text.replace(/[^!-~]+/g, (run) => encodeURIComponent(run.toWellFormed()));
}
