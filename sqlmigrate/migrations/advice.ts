import type { Direction } from "../sql/history_line.ts";

/** What to do about a file that stopped part of the way. `word` is its name, as a shell takes it. */
export function repairAdvice(word: string, direction: Direction): string {
  const [ifFinished, ifReversed] = direction === "up"
    ? ["applied", "pending"]
    : ["pending", "applied"];
  return `by hand, either finish the ${direction} file and run sql-migrate repair ${word} ` +
    `--${ifFinished}, or reverse what it did and run that with --${ifReversed}`;
}
