// What a subcommand is, and the flags that several of them share.
import type { Command, Flags, FlagValues } from "../../internal/cli/flags.ts";

/** A subcommand's arguments, once they are read. */
export interface Invocation<F extends Flags> {
  folder: string;
  flags: FlagValues<F>;
  operands: string[];
}

export interface Subcommand<F extends Flags = Flags> extends Command<F> {
  maxOperands: number;
  /** Whether its output is for `sh`, unless `--apply` is given. */
  printsScript?: true;
  /** May return an exit code. */
  run(invocation: Invocation<F>): void | Promise<number | void>;
}

/** Gives `run` the types of the command's own flags. */
export function defineCommand<const F extends Flags>(command: Subcommand<F>): Subcommand {
  return command as Subcommand;
}

export const FOLDER_FLAGS = {
  dir: { value: "DIR", aliases: ["d"], help: "the migrations folder (./sql/migrations)" },
} as const;

export const APPLY_FLAG = { help: "connect and run, in place of printing a script" } as const;
export const JSON_FLAG = { help: "print JSON, for programs" } as const;
