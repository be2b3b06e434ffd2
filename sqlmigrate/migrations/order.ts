// The order in which migrations run, which is that of their names' bytes.

/** The migration that makes the history table, and holds the folder's settings. */
export const INIT_NAME = "0001-01-01-001000_init-migrations";

/** Moves surrogates above all other code units, where UTF-8 puts what they stand for. */
function byteRank(unit: number): number {
  return unit >= 0xd800 && unit < 0xe000 ? unit + 0x10000 : unit;
}

/** Byte order, but for the initial migration, which nothing can run before. */
export function compareNames(a: string, b: string): number {
  if (a === INIT_NAME || b === INIT_NAME) return Number(b === INIT_NAME) - Number(a === INIT_NAME);
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return byteRank(a.charCodeAt(at) || 0) - byteRank(b.charCodeAt(at) || 0);
}

/** An underscore counts as a space, so that files imported from Flyway keep their order. */
export function compareRepeatables(a: string, b: string): number {
  return compareNames(a.replaceAll("_", " "), b.replaceAll("_", " ")) || compareNames(a, b);
}

/** The dashes in `2026-01-02-001000`, without which it compares with a timestamp. */
const DATE = /^(\d{4})-(\d\d)-(\d\d)-(?=\d{6})/;
/** `v` and `1.10` in `v1.10_words`. */
const VERSION = /^(\D*)(\d+(?:\.\d+)*)/;

/** Compares versions such as `1.10` and `1.9`, number by number. */
export function compareVersions(a: string, b: string): number {
  const [left, right] = [a.split("."), b.split(".")];
  for (let at = 0; at < Math.max(left.length, right.length); at++) {
    const difference = BigInt(left[at] ?? 0) - BigInt(right[at] ?? 0);
    if (difference) return difference < 0 ? -1 : 1;
  }
  return 0;
}

/** Two neighbours among sorted names, of which the first has the higher number: `10_b`, `9_a`. */
export function findNumbersOutOfOrder(names: string[]): [string, string] | undefined {
  const versions = names.map((name) => VERSION.exec(name.replace(DATE, "$1$2$3")));
  for (let at = 1; at < names.length; at++) {
    const [before, after] = [versions[at - 1], versions[at]];
    if (!before || !after || before[1] !== after[1] || names[at - 1] === INIT_NAME) continue;
    if (compareVersions(before[2]!, after[2]!) > 0) return [names[at - 1]!, names[at]!];
  }
}
