// The `sql-migrate` program: finds the command, reads its flags, and runs it.
import { InfoRequest, parseCommand, UsageError } from "../../internal/cli/flags.ts";
import { quoted } from "../../internal/message.ts";
import { print } from "../../internal/output.ts";
import { DEFAULT_FOLDER, explicitPath } from "../project/settings.ts";
import { FAILING_SCRIPT } from "../script/render.ts";
import type { Subcommand } from "./command.ts";
import { findCommand, PROGRAM } from "./commands/table.ts";

/** `postgres://app:secret@db/app`, which any other error would repeat. */
const SERVER_URL = /^(jdbc:)?(postgres(ql)?|mysql|mariadb):\/\//i;

function refuseUrls(...words: string[]): void {
  if (!words.some((word) => SERVER_URL.test(word))) return;
  throw new UsageError("a database's URL goes after --url, or in DATABASE_URL");
}

export async function main(args: string[]): Promise<number | void> {
  let command: Subcommand | undefined;
  try {
    const { flags: outerFlags, operands: [name = "help", ...rest] } = parseCommand(args, PROGRAM);
    refuseUrls(name);
    command = findCommand(name);
    const { flags, operands } = parseCommand(rest, command);
    const folder = (flags as typeof outerFlags).dir ?? outerFlags.dir ?? DEFAULT_FOLDER;
    refuseUrls(folder, ...operands);
    if (operands.length > command.maxOperands) {
      throw new UsageError(`${name} does not take ${quoted(operands[command.maxOperands]!)}`);
    }
    if (folder === "") throw new UsageError("-d is empty");
    return await command.run({ folder: explicitPath(folder), flags, operands });
  } catch (error) {
    // A pipeline's status is that of its last command, and `sh` succeeds on an empty script.
    const mayBePiped = (!command || command.printsScript) && !Deno.stdout.isTerminal();
    const isDirect = args.some((arg) => /^--?apply$/.test(arg));
    if (mayBePiped && !isDirect && !(error instanceof InfoRequest)) print(FAILING_SCRIPT);
    throw error;
  }
}
