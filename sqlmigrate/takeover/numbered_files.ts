// What the tools share that number their migrations.
import { compareVersions } from "../migrations/order.ts";
import type { SourceFolder } from "./source_folder.ts";
import type { SourceMigration, SourceSql } from "./source_tool.ts";

/** `7` for `007`, as a number column holds it. */
export function plainNumber(digits: string): string {
  return String(BigInt(digits));
}

export function byVersion(a: { version: string }, b: { version: string }): number {
  return compareVersions(a.version, b.version);
}

/**
 * Reads `1_words.up.sql` and `1_words.down.sql`, which are paired by their number alone. `pattern`
 * captures the name, the number and the direction; a file with no direction is an up file.
 */
export function readNumberedPairs(
  folder: SourceFolder,
  pattern: RegExp,
  readSql: (file: string) => SourceSql,
): SourceMigration[] {
  const groups = Map.groupBy(folder.matching(pattern), ([, , digits]) => plainNumber(digits!));
  return [...groups].map(([version, matches]) => {
    const { up = [], down = [] } = Object.groupBy(matches, (match) => match[3] ?? "up");
    const [first, second] = up.length > 1 ? up : down;
    if (second) throw folder.invalid(second[0], `has the same version as ${first![0]}`);
    const [file, name] = up[0] ?? down[0]!;
    return {
      file,
      name: name!,
      version,
      up: up[0] ? readSql(file) : { pieces: [] },
      down: down[0] && readSql(down[0][0]),
    };
  }).sort(byVersion);
}
