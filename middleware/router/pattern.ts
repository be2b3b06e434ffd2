/** One segment of a pattern's path. `{$}` is the empty literal that follows a trailing slash. */
export type Segment =
  | { kind: "literal"; text: string }
  | { kind: "one"; name: string }
  | { kind: "rest"; name?: string };

/** `[METHOD ][HOST]/[PATH]`. An empty method or host matches all. */
export interface Pattern {
  source: string;
  method: string;
  host: string;
  segments: Segment[];
}

// "GET api.example/books/{id}" gives "GET", "api.example" and "books/{id}".
const PARTS = /^(?:([^ \t]*)[ \t]+)?([^/]*)\/(.*)$/s;
// "GET", "M-SEARCH", or none
const METHOD = /^[\w!#$%&'*+.^`|~-]*$/;
// "api.example", "[::1]", or none
const HOST = /^(?:[^\s{}:]*|\[[\da-f:.]+\])$/i;
// "{path...}" gives "path" and "...".
const WILDCARD = /^\{([\p{L}_][\p{L}\p{Nd}_]*)(\.\.\.)?\}$/u;

function unescapeLiteral(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text; // As in Go, `/100%` is a literal, which the request `/100%25` matches.
  }
}

/** The engine's own copy of a name, which is quicker to set as a property than any other. */
function asPropertyKey(name: string): string {
  return Object.keys({ [name]: true })[0]!;
}

/** Parses a pattern, or throws a `SyntaxError` that says what is wrong with it. */
export function parsePattern(source: string): Pattern {
  function refuse(problem: string): never {
    throw new SyntaxError(`bad pattern ${JSON.stringify(source)}: ${problem}`);
  }

  function parseSegment(text: string, isLast: boolean): Segment {
    if (text === "" && isLast) return { kind: "rest" };
    if (text === "{$}") return isLast ? { kind: "literal", text: "" } : refuse("{$} must be last");
    if (!text.includes("{")) {
      const literal = unescapeLiteral(text);
      if (["", ".", ".."].includes(literal)) refuse("no request can match a path with //, . or ..");
      return { kind: "literal", text: literal };
    }
    const [, name, dots] = WILDCARD.exec(text) ?? [];
    if (name === undefined || name === "__proto__") {
      refuse(`a wildcard is a whole segment, {name} or {name...}, not ${text}`);
    }
    if (dots && !isLast) refuse(`${text} must be last`);
    return { kind: dots ? "rest" : "one", name: asPropertyKey(name) };
  }

  const [, method = "", host = "", path] = PARTS.exec(source) ?? [];
  if (path === undefined) refuse("expected [METHOD ][HOST]/[PATH]");
  if (!METHOD.test(method)) refuse(`${method} is no method`);
  if (!HOST.test(host)) refuse(`${host} is no host: a host has no port, and a path starts with /`);

  const segments = path.split("/").map((text, i, all) => parseSegment(text, i === all.length - 1));
  const names = segments.flatMap((each) => each.kind === "literal" ? [] : each.name ?? []);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated) refuse(`the wildcard name ${repeated} is used twice`);
  return { source, method, host, segments };
}
