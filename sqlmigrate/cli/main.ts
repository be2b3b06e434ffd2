// The `sql-migrate` program: finds the command, reads its flags, and runs its action.
import { commandNamed, InfoRequest, parseCommand, UsageError } from "../../internal/cli/flags.ts";
import { quoted } from "../../internal/message.ts";
import { print } from "../../internal/output.ts";
import { ACTIONS, type Call } from "./actions.ts";
import { type CommandName, COMMANDS, PROGRAM } from "./commands.ts";
import { DEFAULT_FOLDER, explicitPath } from "../project/settings.ts";
import { FAILING_SCRIPT } from "../script/render.ts";

const PRINTS_NO_SCRIPT = /^(init|create|status|list|verify|baseline|repair|help|version)$/;

async function runCommand<Name extends CommandName>(
  name: Name,
  args: string[],
  outerFolder: string | undefined,
): Promise<number | void> {
  const { flags, operands } = parseCommand(args, COMMANDS[name] as typeof COMMANDS.list);
  const [action, mostOperands] = ACTIONS[name];
  if (operands.length > mostOperands) {
    throw new UsageError(`${name} does not take ${quoted(operands[mostOperands]!)}`);
  }
  const folder = flags.dir ?? outerFolder ?? DEFAULT_FOLDER;
  if (folder === "") throw new UsageError("-d is empty");
  return await action({ folder: explicitPath(folder), flags, operands } as Call<Name>);
}

export async function main(args: string[]): Promise<number | void> {
  let name = "";
  try {
    const { flags, operands } = parseCommand(args, PROGRAM);
    name = operands.shift() ?? "help";
    return await runCommand(commandNamed(name, COMMANDS), operands, flags.dir);
  } catch (error) {
    // A pipeline's status is that of its last command, and `sh` succeeds on an empty script.
    const owesScript = !PRINTS_NO_SCRIPT.test(name) && !args.some((arg) => /^--?apply$/.test(arg));
    if (owesScript && !(error instanceof InfoRequest) && !Deno.stdout.isTerminal()) {
      print(FAILING_SCRIPT);
    }
    throw error;
  }
}
