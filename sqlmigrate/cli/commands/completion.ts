import { completionScript } from "../../../internal/cli/completion.ts";
import { type Command, UsageError } from "../../../internal/cli/flags.ts";
import { print } from "../../../internal/output.ts";
import { defineCommand, FOLDER_FLAGS, type Subcommand } from "../command.ts";

/** `tables` gives the program and its commands, of which this is one. */
export function completion(tables: () => [Command, Record<string, Command>]): Subcommand {
  return defineCommand({
    name: "sql-migrate completion",
    usage: "bash|zsh|fish",
    about: "Prints a script that makes the shell complete commands and flags.",
    flags: FOLDER_FLAGS,
    examples: ['eval "$(sql-migrate completion bash)"', "sql-migrate completion fish | source"],
    maxOperands: 1,
    run({ operands: [shell] }) {
      if (!shell) throw new UsageError("completion needs a shell: bash, zsh or fish");
      print(completionScript(shell, ...tables()));
    },
  });
}
