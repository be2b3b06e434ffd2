// Shell completions, made from the same tables as the parser and the help.
import { singleQuote } from "../shell_quote.ts";
import { BUILT_IN, type Command, dashed, type Flag, oneOf } from "./flags.ts";

export const SHELLS = ["bash", "zsh", "fish"] as const;

/** A program, or one of its subcommands, which `word` then names. */
interface Level {
  word: string;
  about: string;
  flags: { names: string[]; flag: Flag }[];
  /** The words that it takes in place of file names. */
  operands: readonly string[];
}

function levelOf(word: string, { about, flags }: Command, operands: readonly string[]): Level {
  return {
    word,
    about: about.split(/\.(?:\s|$)/)[0]!.replace(/\s+/g, " "),
    flags: Object.entries({ ...flags, ...BUILT_IN })
      .map(([name, flag]) => ({ names: [name, ...flag.aliases ?? []].map(dashed), flag })),
    operands,
  };
}

function functionName(program: string): string {
  return `_${program.replace(/\W/g, "_")}`;
}

/** The flags before a subcommand whose next word is a value, and so no subcommand. */
function valueFlags({ flags }: Level): string[] {
  return flags.filter(({ flag }) => flag.value).flatMap(({ names }) => names);
}

function bash(program: string, top: Level, below: Level[]): string {
  const offer = (words: readonly string[]): string => `words=${singleQuote(words.join(" "))}`;
  const cases = [top, ...below].flatMap(({ word, flags, operands }) => [
    ...flags.filter(({ flag }) => flag.value).map(({ names, flag }) =>
      `${names.map((name) => `${word}:${name}:*`).join("|")}) ${offer(flag.choices ?? [])} ;;`
    ),
    `${word}:*:-*) ${offer(flags.flatMap(({ names }) => names))} ;;`,
    `${word}:*) ${offer(operands)} ;;`,
  ]);
  return `${functionName(program)}() {
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD-1]} command= words= at
  # bash splits --flag=value into three words.
  if [[ $current == = ]]; then current=
  elif [[ $previous == = ]]; then previous=\${COMP_WORDS[COMP_CWORD-2]}; fi
  for ((at = 1; at < COMP_CWORD; at++)); do
    [[ ${singleQuote(` ${valueFlags(top).join(" ")} `)} == *" \${COMP_WORDS[at-1]} "* ]] && continue
    [[ ${singleQuote(` ${top.operands.join(" ")} `)} == *" \${COMP_WORDS[at]} "* ]] &&
      command=\${COMP_WORDS[at]} && break
  done
  case $command:$previous:$current in
    ${cases.join("\n    ")}
  esac
  COMPREPLY=($(compgen -W "$words" -- "$current"))
}
complete -o default -F ${functionName(program)} ${program}`;
}

function zshFlagSpecs({ flags }: Level): string[] {
  return flags.flatMap(({ names, flag }) => {
    const help = flag.help.replace(/[\\[\]:]/g, "\\$&");
    const action = flag.choices ? `(${flag.choices.join(" ")})` : "_files";
    const tail = flag.value ? `=[${help}]:value:${action}` : `[${help}]`;
    return names.map((name) => (flag.repeats ? "*" : "") + name + tail);
  });
}

function zsh(program: string, top: Level, below: Level[]): string {
  const call = (level: Level, ...specs: string[]): string =>
    ["_arguments -C", ...[...zshFlagSpecs(level), ...specs].map(singleQuote)].join(" \\\n      ");
  const operandSpec = ({ operands }: Level): string =>
    operands.length > 0 ? `1:word:(${operands.join(" ")})` : "*:file:_files";
  const described = below.map(({ word, about }) => singleQuote(`${word}:${about}`));
  const body = below.length === 0 ? call(top, operandSpec(top)) : `local -a commands
  commands=(${described.join("\n    ")})
  ${call(top, "1:command:->command", "*::argument:->argument")}
  case $state:$words[1] in
    command:*) _describe command commands ;;
    ${
    below.map((level) => `argument:${level.word}) ${call(level, operandSpec(level))} ;;`)
      .join("\n    ")
  }
  esac`;
  const name = functionName(program);
  return `#compdef ${program}
${name}() {
  local curcontext=$curcontext state state_descr line
  local -A opt_args
  ${body}
}
# As a file on fpath, this is run to complete a line; otherwise it was sourced.
if [[ $zsh_eval_context[-1] == loadautofunc ]]; then ${name} "$@"; else compdef ${name} ${program}; fi`;
}

function fish(program: string, top: Level, below: Level[]): string {
  const quote = (text: string): string => `'${text.replace(/[\\']/g, "\\$&")}'`;
  const lines: string[] = [];
  const add = ({ word }: Level, ...options: string[]): void => {
    const condition = word
      ? `__fish_seen_subcommand_from ${word}`
      : `not __fish_seen_subcommand_from ${top.operands.join(" ")}`;
    if (below.length > 0) options.unshift("-n", quote(condition));
    lines.push(`complete -c ${program} ${options.join(" ")}`);
  };
  for (const { word, about } of below) add(top, "-f -a", word, "-d", quote(about));
  for (const level of [top, ...below]) {
    if (level.word && level.operands.length > 0) {
      add(level, "-f -a", quote(level.operands.join(" ")));
    }
    for (const { names, flag } of level.flags) {
      const options = names.map((name) => name.replace(/^--/, "-l ").replace(/^-(?=.$)/, "-s "));
      if (flag.choices) options.push("-x -a", quote(flag.choices.join(" ")));
      else if (flag.value) options.push("-r -F");
      add(level, ...options, "-d", quote(flag.help));
    }
  }
  return lines.join("\n");
}

/** The script that makes `shell` complete a program's subcommands, flags and their values. */
export function completionScript(
  shell: string,
  program: Command,
  subcommands: Record<string, Command> = {},
): string {
  const words = Object.keys(subcommands);
  const operands: Record<string, readonly string[]> = { completion: SHELLS, help: words };
  const below = words.map((word) => levelOf(word, subcommands[word]!, operands[word] ?? []));
  const render = { bash, zsh, fish }[oneOf("completion", shell, SHELLS)];
  return render(program.name, levelOf("", program, words), below);
}
