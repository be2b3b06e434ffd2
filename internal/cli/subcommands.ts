// A program that is a set of subcommands, with `help`, `version` and `completion` among them.
import { print } from "../output.ts";
import type { Main } from "../relaunch.ts";
import { completionScript, SHELLS } from "./completion.ts";
import {
  type Command,
  commandNamed,
  type Flags,
  type FlagValues,
  parseCommand,
  UsageError,
  versionText,
} from "./flags.ts";

/** A subcommand: what its help and the completions are made from, and what it does. */
export interface Subcommand {
  command: Command;
  run: Main;
}

export interface Program extends Omit<Command, "usage" | "flags"> {
  commands: Record<string, Subcommand>;
  /** Our command for another tool's word. */
  synonyms?: Record<string, string>;
}

export function subcommand<const F extends Flags>(
  command: Command<F>,
  act: (flags: FlagValues<F>, operands: string[]) => ReturnType<Main>,
): Subcommand {
  return {
    command,
    run(args): ReturnType<Main> {
      const { flags, operands } = parseCommand(args, command);
      return act(flags, operands);
    },
  };
}

export function runSubcommand(program: Program, args: string[]): ReturnType<Main> {
  const { name, synonyms } = program;
  const top = {
    ...program,
    usage: "COMMAND [options]",
    flags: {},
    flagsEndAtOperand: true,
  } as const;
  const [first] = Object.keys(program.commands);

  const completion = subcommand({
    name: `${name} completion`,
    usage: SHELLS.join("|"),
    about: "Prints a script that completes commands and flags in your shell.",
    flags: {},
    examples: [`eval "$(${name} completion bash)"`, `${name} completion fish | source`],
  }, (_flags, operands) => {
    if (operands.length !== 1) throw new UsageError(`name one shell: ${SHELLS.join(", ")}`);
    const below = Object.entries(commands).map(([word, { command }]) => [word, command]);
    print(completionScript(operands[0]!, top, Object.fromEntries(below)).trimEnd());
  });
  const version = subcommand({
    name: `${name} version`,
    usage: "",
    about: "Shows the version.",
    flags: {},
    examples: [`${name} version`],
  }, () => print(versionText(name)));
  const help = subcommand({
    name: `${name} help`,
    usage: "[COMMAND]",
    about: "Shows the help of a command.",
    flags: {},
    examples: [`${name} help ${first}`],
  }, (_flags, words) => runSubcommand(program, [...words.slice(0, 1), "--help"]));
  const commands: Record<string, Subcommand> = { completion, version, help, ...program.commands };

  const { operands: [word, ...rest] } = parseCommand(args, top);
  if (word === undefined) throw new UsageError(`give a command, such as ${first}`);
  return commands[commandNamed(word, commands, synonyms)]!.run(rest);
}
