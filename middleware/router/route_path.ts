// A route path is what the router matches: a clean path, decoded but for `%2F` and `%25`, so that
// each `/` starts a segment. Most requests send one, and so are routed without being split.

const SLASH = 0x2f;

export function escapeSegment(decoded: string): string {
  return decoded.replaceAll("%", "%25").replaceAll("/", "%2F");
}

export function toRoutePath(decodedSegments: readonly string[]): string {
  return `/${decodedSegments.map(escapeSegment).join("/")}`;
}

/** Where the segment ends that follows the `/` at `slash`. */
export function segmentEnd(path: string, slash: number): number {
  let end = slash + 1;
  while (end < path.length && path.charCodeAt(end) !== SLASH) end++;
  return end;
}

/** What is left of a path after its first `count` segments. */
export function skipSegments(path: string, count: number): string {
  let slash = 0;
  for (let skipped = 0; skipped < count; skipped++) slash = segmentEnd(path, slash);
  return path.slice(slash);
}
