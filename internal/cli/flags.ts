// `parseArgs` of @std/cli cannot read Go's flags: it splits `-raw` into three letters, lets a
// switch swallow a following `true`, refuses values that start with `-`, and drops a later `--`.
import { quoted } from "../message.ts";
import { didYouMean } from "../nearest.ts";
import { VERSION } from "../version.ts";

export interface Flag {
  help: string;
  /** What the help calls the flag's value. Without it, the flag is a switch. */
  value?: string;
  /** The words that the value can be, for shell completion. */
  choices?: readonly string[];
  repeats?: true;
  aliases?: readonly string[];
}

export type Flags = Record<string, Flag>;

export interface Command<F extends Flags = Flags> {
  /** As typed: `serviceman add`. */
  name: string;
  /** What follows the name: `[options] NAME`. */
  usage: string;
  about: string;
  flags: F;
  examples: readonly string[];
  /** Flags end at the first operand. The rest is kept as given, any `--` included. */
  flagsEndAtOperand?: true;
}

export type FlagValues<F extends Flags> = {
  [Name in keyof F]?: F[Name] extends { repeats: true } ? string[]
    : F[Name] extends { value: string } ? string
    : boolean;
};

/** Wrong usage: the program exits with 2. */
export class UsageError extends Error {
  override name = "UsageError";
}

/** Thrown for `--help` and `--version`: the program prints the message and exits with 0. */
export class InfoRequest extends Error {
  override name = "InfoRequest";
}

export const BUILT_IN: Flags = {
  help: { help: "show this help", aliases: ["h"] },
  version: { help: "show the version", aliases: ["V"] },
};

export function dashed(name: string): string {
  return (name.length === 1 ? "-" : "--") + name;
}

export function versionText(commandName: string): string {
  return `${commandName.split(" ")[0]} ${VERSION} (smallops)`;
}

export function helpText(command: Command): string {
  const rows = Object.entries({ ...command.flags, ...BUILT_IN }).map(([name, flag]) => {
    const names = [name, ...flag.aliases ?? []].map(dashed).join(", ");
    return { label: flag.value ? `${names} ${flag.value}` : names, help: flag.help };
  });
  const width = Math.max(...rows.map(({ label }) => label.length));
  return [
    `Usage: ${command.name} ${command.usage}`.trimEnd(),
    `\n${command.about}\n\nOptions:`,
    ...rows.map(({ label, help }) => `  ${label.padEnd(width)}  ${help}`),
    "\nExamples:",
    ...command.examples.map((example) => `  ${example}`),
  ].join("\n");
}

function findFlag(given: string, command: Command): [string, Flag] {
  const known = Object.entries({ ...command.flags, ...BUILT_IN });
  const found = known.find(([name, flag]) => name === given || flag.aliases?.includes(given));
  if (found) return found;
  const hint = didYouMean(dashed(given), known.map(([name]) => dashed(name)));
  throw new UsageError(`unknown flag ${dashed(given)}${hint}`);
}

function parseSwitch(name: string, value = "true"): boolean {
  if (/^(1|t|true)$/i.test(value)) return true;
  if (/^(0|f|false)$/i.test(value)) return false;
  throw new UsageError(`${dashed(name)} takes no value but true or false`);
}

/** Reads `-flag`, `--flag`, `--flag value` and `--flag=value`. Values stay strings. */
export function parseCommand<const F extends Flags>(
  args: readonly string[],
  command: Command<F>,
): { flags: FlagValues<F>; operands: string[] } {
  const flags: Record<string, string | string[] | boolean> = {};
  const operands: string[] = [];
  for (let index = 0; index < args.length; index++) {
    const arg = args[index]!;
    const [, given, inline] = /^--?([^-=][^=]*)(?:=(.*))?$/s.exec(arg) ?? [];
    if (given === undefined) {
      if (!command.flagsEndAtOperand && arg !== "--") {
        operands.push(arg);
        continue;
      }
      operands.push(...args.slice(command.flagsEndAtOperand ? index : index + 1));
      break;
    }
    const [name, flag] = findFlag(given, command);
    if (name === "help") throw new InfoRequest(helpText(command));
    if (name === "version") throw new InfoRequest(versionText(command.name));
    const value = flag.value ? inline ?? args[++index] : parseSwitch(name, inline);
    if (value === undefined) throw new UsageError(`${dashed(name)} needs a value: ${flag.value}`);
    flags[name] = flag.repeats ? [...flags[name] as string[] ?? [], value as string] : value;
  }
  return { flags: flags as FlagValues<F>, operands };
}

/** A flag's or operand's value as a whole number. `label` is its name as the user typed it. */
export function wholeNumber(label: string, text: string, least = 0): number {
  if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
  throw new UsageError(`${label} takes a whole number from ${least}, not ${quoted(text)}`);
}

/** A flag's value as one of a few words, in any letter case. */
export function oneOf<T extends string>(label: string, text: string, words: readonly T[]): T {
  const word = words.find((word) => word === text.toLowerCase());
  if (word !== undefined) return word;
  throw new UsageError(`${label} takes ${words.join(" or ")}, not ${quoted(text)}`);
}

/**
 * A subcommand's name as a key of `commands`. An unknown one is refused with the nearest.
 * `synonyms` gives our command for another tool's word, as in `{ uninstall: "remove" }`.
 */
export function commandNamed<Name extends string>(
  name: string,
  commands: Record<Name, unknown>,
  synonyms: Record<string, string> = {},
): Name {
  if (Object.hasOwn(commands, name)) return name as Name;
  const hint = didYouMean(name, Object.keys(commands), synonyms);
  throw new UsageError(`unknown command ${quoted(name)}${hint}`);
}
