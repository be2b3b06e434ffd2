// Names imported migrations so that byte order, which is ours, is the other tool's order.
import { MigrationError } from "../error.ts";
import { compareNames } from "../migrations/order.ts";
import type { SourceMigration } from "../takeover/source_tool.ts";

/** `1.10` and `_words` in `1.10_words`. A date such as `2026-01-02` is left alone. */
const NUMBERED = /^(\d+(?:\.\d+)*)(_.*|)$/s;
/** Room for 9999 migrations, and for 99 in each further part of a version. */
const FIRST_WIDTH = 4;
const FURTHER_WIDTH = 2;

/** Keeps out what a file name, the log or a shell would misread, and what makes us skip a file. */
export function plainName(name: string): string {
  return name.replace(/[^\p{L}\p{M}\p{N}._-]+/gu, "-").replace(/^(?=[._-])/, "0");
}

function isInOrder(names: string[]): boolean {
  return names.every((name, at) => at === 0 || compareNames(names[at - 1]!, name) < 0);
}

/** Gives all versions as many parts, each of at least the usual width, or as wide as the widest. */
function padded(names: string[], toWidest: boolean): string[] {
  const versions = names.map((name) => NUMBERED.exec(name)?.[1]?.split(".") ?? []);
  const widths: number[] = [];
  for (const [at, part] of versions.flatMap((parts) => [...parts.entries()])) {
    const usual = at === 0 ? FIRST_WIDTH : FURTHER_WIDTH;
    widths[at] = Math.max(widths[at] ?? usual, toWidest ? part.length : 0);
  }
  return names.map((name, index) =>
    name.replace(NUMBERED, (_, _version, words) => {
      const parts = widths.map((width, at) => (versions[index]![at] ?? "").padStart(width, "0"));
      return parts.join(".") + words;
    })
  );
}

/** `0007z001_8_words` after `0007_a`, and `0007z002_9_words` after that. A `z` sorts after `_`. */
function nameJustAfter(previous: string, name: string): string[] {
  const head = previous.split("_")[0]!;
  const [, stem = head, count = "0"] = /^(.*)z(\d{3})$/.exec(head) ?? [];
  const next = String(Number(count) + 1).padStart(3, "0");
  return [`${stem}z${next}_${name}`, `${head}z001_${name}`, `${previous}z001_${name}`];
}

/** A name for each migration. `taken` holds the names of those imported before, by version. */
export function assignNames(migrations: SourceMigration[], taken: Map<string, string>): string[] {
  const plain = migrations.map(({ name }) => plainName(name));
  const earlier = migrations.map(({ version }) => taken.get(version));
  const schemes = [padded(plain, false), padded(plain, true), plain]
    .map((scheme) => scheme.map((name, at) => earlier[at] ?? name));
  const whole = schemes.find(isInOrder);
  if (whole) return whole;

  // No scheme fits them all, so those that are out of place are named after their neighbour.
  const names: string[] = [];
  for (const [at, { file }] of migrations.entries()) {
    const previous = names.at(-1) ?? "";
    const next = earlier.slice(at + 1).find((name) => name !== undefined);
    const candidates = schemes.map((scheme) => scheme[at]!);
    if (previous) candidates.push(...nameJustAfter(previous, plain[at]!));
    else candidates.push(`0-${plain[at]}`);
    const name = earlier[at] ??
      candidates.find((name) => isInOrder(next ? [previous, name, next] : [previous, name]));
    if (name === undefined) {
      const problem = `no name sorts between ${previous} and ${next}; rename those to make room`;
      throw new MigrationError("invalid-migration", problem, { file });
    }
    names.push(name);
  }
  return names;
}
