import type { Pattern, Segment } from "./pattern.ts";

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

/** Why two patterns cannot share a mux, or `undefined` if they can. */
export function describeConflict(first: Pattern, second: Pattern): string | undefined {
  if (first.host !== second.host) return undefined;
  const relation = compareMethods(first.method, second.method) |
    comparePaths(first.segments, second.segments);
  if (relation !== SAME && relation !== NEITHER_INSIDE) return undefined;
  const why = relation === SAME
    ? "they match the same requests"
    : "some requests match both, and neither is more specific";
  return `pattern "${first.source}" conflicts with "${second.source}": ${why}`;
}
