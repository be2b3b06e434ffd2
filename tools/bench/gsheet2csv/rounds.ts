// Whole processes that take turns, and their ratios within each round.
import { median, middleHalf, ratio, sampleRounds, seconds, timeCommand } from "../measure.ts";

export interface Rounds<Name extends string> {
  /** The median of a command's times. */
  time(name: Name): string;
  /** The median of the ratios, and their middle half. `scale` multiplies each. */
  ratio(ours: Name, peer: Name, scale?: number): string;
}

export async function timeRounds<Name extends string>(
  count: number,
  commands: Record<Name, string[]>,
): Promise<Rounds<Name>> {
  const timers = Object.entries<string[]>(commands)
    .map(([name, command]) => [name, (): Promise<number> => timeCommand(command)]);
  const times = await sampleRounds<Name>(count, Object.fromEntries(timers));
  return {
    time: (name) => seconds(median(times.get(name)!)),
    ratio(ours, peer, scale = 1): string {
      const ratios = times.get(ours)!.map((time, round) => scale * time / times.get(peer)![round]!);
      return `${ratio(median(ratios))} (${middleHalf(ratios)})`;
    },
  };
}

/** GNU time's `%M`, which is in KiB. */
export function inMegabytes(report: string): string {
  return `${Math.round(Number(report) * 1024 / 1e6)} MB`;
}
