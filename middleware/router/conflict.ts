import { parsePattern, type Pattern, type Segment } from "./pattern.ts";

// How two sets of requests that share some relate, as bits: which one has requests of its own.
const SAME = 0;
const FIRST_WIDER = 1;
const SECOND_WIDER = 2;
const NEITHER_INSIDE = FIRST_WIDER | SECOND_WIDER;
/** Sets that share nothing. It has every bit, so that it survives `|`. */
const DISJOINT = 7;

function compareMethods(first: string, second: string): number {
  const covers = (wide: string, narrow: string): boolean =>
    wide === "" || (wide === "GET" && narrow === "HEAD");
  if (first === second) return SAME;
  if (covers(first, second)) return FIRST_WIDER;
  return covers(second, first) ? SECOND_WIDER : DISJOINT;
}

function compareSegments(first: Segment, second: Segment): number {
  if (first.kind === "literal" && second.kind === "literal") {
    return first.text === second.text ? SAME : DISJOINT;
  }
  const covers = (wide: Segment, narrow: Segment): boolean =>
    wide.kind === "rest" ||
    (wide.kind === "one" && narrow.kind === "literal" && narrow.text !== "");
  if (first.kind === second.kind) return SAME;
  if (covers(first, second)) return FIRST_WIDER;
  return covers(second, first) ? SECOND_WIDER : DISJOINT;
}

function comparePaths(first: Segment[], second: Segment[]): number {
  const shorter = first.length < second.length ? first : second;
  if (first.length !== second.length && shorter.at(-1)!.kind !== "rest") return DISJOINT;
  let relation = SAME;
  for (let index = 0; index < shorter.length && relation !== DISJOINT; index++) {
    relation |= compareSegments(first[index]!, second[index]!);
  }
  return relation;
}

function relate(first: Pattern, second: Pattern): number {
  if (first.host !== second.host) return DISJOINT;
  return compareMethods(first.method, second.method) |
    comparePaths(first.segments, second.segments);
}

/** What to write, for two patterns of which each matches requests that the other does not. */
function cureForOverlap(first: Pattern, second: Pattern): string {
  if (comparePaths(first.segments, second.segments) === NEITHER_INSIDE) {
    return "put a literal in place of a wildcard, so that one path is the narrower or they differ";
  }
  // One has the wider path, and the other has the wider methods.
  const [widePath, narrowPath] = compareMethods(first.method, second.method) === SECOND_WIDER
    ? [first, second]
    : [second, first];
  const place = ({ source }: Pattern): string => source.replace(/^[^/\s]*\s+/, "");
  const cures = [
    `"${`${narrowPath.method} ${place(widePath)}`.trim()}" for "${widePath.source}"`,
    `"${widePath.method} ${place(narrowPath)}" for "${narrowPath.source}"`,
  ];
  if (widePath.source.endsWith("/")) {
    const exact = `${widePath.source}{$}`;
    if (relate(parsePattern(exact), narrowPath) !== NEITHER_INSIDE) {
      return `to match only that one path, write "${exact}"; or else write ${cures.join(", or ")}`;
    }
  }
  return `write ${cures.join(", or ")}`;
}

/** Why two patterns cannot share a mux, and what to write; or `undefined` if they can. */
export function describeConflict(first: Pattern, second: Pattern): string | undefined {
  const relation = relate(first, second);
  if (relation !== SAME && relation !== NEITHER_INSIDE) return undefined;
  const why = relation === SAME
    ? "they match the same requests; remove one, or give it another method or path"
    : `some requests match both, and neither is more specific; ${cureForOverlap(first, second)}`;
  return `pattern "${first.source}" conflicts with "${second.source}": ${why}`;
}
