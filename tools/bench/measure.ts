// What all benchmarks share: interleaved rounds, medians and Markdown tables.

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/** Each contender's figure in every round. They take turns, so that drift hits all alike. */
export async function sampleRounds<Name extends string>(
  rounds: number,
  contenders: Record<Name, () => number | Promise<number>>,
): Promise<Map<Name, number[]>> {
  const names = Object.keys(contenders) as Name[];
  const samples = new Map(names.map((name) => [name, [] as number[]]));
  for (let round = 0; round < rounds; round++) {
    for (const name of round % 2 ? names.toReversed() : names) {
      samples.get(name)!.push(await contenders[name]());
    }
  }
  return samples;
}

/** Each contender's median over rounds that take turns. */
export async function interleave<Name extends string>(
  rounds: number,
  contenders: Record<Name, () => number | Promise<number>>,
): Promise<Record<Name, number>> {
  const samples = await sampleRounds(rounds, contenders);
  const medians = [...samples].map(([name, values]) => [name, median(values)]);
  return Object.fromEntries(medians) as Record<Name, number>;
}

/** The range left when the lowest and the highest quarter of the values are dropped. */
export function middleHalf(values: readonly number[]): string {
  const sorted = values.toSorted((a, b) => a - b);
  const quarter = sorted.length >> 2;
  return `${sorted[quarter]!.toFixed(2)}–${sorted.at(-1 - quarter)!.toFixed(2)}`;
}

/** The wall time of a whole process, in seconds. Its standard output is discarded. */
export async function timeCommand(
  [program, ...args]: readonly string[],
  options: Pick<Deno.CommandOptions, "cwd" | "env"> = {},
): Promise<number> {
  const command = new Deno.Command(program!, { ...options, args, stdout: "null", stderr: "piped" });
  const start = performance.now();
  const { success, stderr } = await command.output();
  const elapsed = (performance.now() - start) / 1000;
  if (!success) throw new Error(`${program} failed: ${new TextDecoder().decode(stderr)}`);
  return elapsed;
}

export function seconds(value: number): string {
  return `${value.toFixed(2)} s`;
}

/** A ratio, with whether it meets its target if it has one. */
export function ratio(value: number, target?: { atMost: number } | { atLeast: number }): string {
  const shown = `${value.toFixed(2)}×`;
  if (!target) return shown;
  const [goal, met] = "atMost" in target
    ? [`≤ ${target.atMost}`, value <= target.atMost]
    : [`≥ ${target.atLeast}`, value >= target.atLeast];
  return `${shown} (target ${goal}: ${met ? "met" : "MISSED"})`;
}

/** Prints a titled table. The first row is the header. */
export function printTable(title: string, rows: readonly (readonly string[])[]): void {
  const widths = rows[0]!.map((_, column) => Math.max(...rows.map((row) => row[column]!.length)));
  const lines = rows.toSpliced(1, 0, widths.map((width) => "-".repeat(width)))
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column]!)).join(" | ")} |`);
  console.log(`\n### ${title}\n\n${lines.join("\n")}`);
}
