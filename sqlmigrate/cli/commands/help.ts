import { type Command, helpText } from "../../../internal/cli/flags.ts";
import { print } from "../../../internal/output.ts";
import { defineCommand, FOLDER_FLAGS, type Subcommand } from "../command.ts";

/** `find` gives the command of that name, or the whole program for none. */
export function help(find: (name: string | undefined) => Command): Subcommand {
  return defineCommand({
    name: "sql-migrate help",
    usage: "[COMMAND]",
    about: "Shows the list of commands, or the help of one.",
    flags: FOLDER_FLAGS,
    examples: ["sql-migrate help up"],
    maxOperands: 1,
    run: ({ operands: [name] }) => print(helpText(find(name))),
  });
}
