// What all subcommands share.
import { type FlagValues, oneOf, UsageError } from "../../internal/cli/flags.ts";
import { quoted } from "../../internal/message.ts";
import { MANAGER_NAMES } from "../managers/choose.ts";
import type { ServiceOptions } from "../types.ts";
import { notify } from "./terminal.ts";

export const WHERE_FLAGS = {
  user: { help: "a service of this user, kept under HOME", aliases: ["agent"] },
  system: { help: "a service of the machine", aliases: ["daemon"] },
  manager: { help: MANAGER_NAMES.join(", "), value: "NAME", choices: MANAGER_NAMES },
} as const;

/** A flag's seconds, such as `30` or `0.5`, in milliseconds. */
export function millisecondsOf(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^(\d{1,9}(\.\d*)?|\.\d+)$/.test(text)) return Math.ceil(Number(`${text}e3`));
  throw new UsageError(`${flag} takes a number of seconds, such as 30 or 0.5, not ${quoted(text)}`);
}

export function oneName(operands: string[]): string {
  if (operands.length !== 1) throw new UsageError("give the name of one service");
  return operands[0]!;
}

export function whereOptions(
  { user, system, manager }: FlagValues<typeof WHERE_FLAGS>,
): ServiceOptions {
  if (user && system) throw new UsageError("--user and --system exclude each other");
  return {
    scope: user ? "user" : system ? "system" : undefined,
    manager: manager === undefined ? undefined : oneOf("--manager", manager, MANAGER_NAMES),
    onNotice: notify,
  };
}
