// The `gsheet2env` program.
import { parseCommand, UsageError } from "../../internal/cli/flags.ts";
import { runProgram } from "../../internal/cli/program.ts";
import { renderEnv } from "../output/to_env.ts";
import { asUsageError, writeOutput } from "./write_output.ts";
import {
  ABOUT_SOURCE,
  delimiterNamed,
  INPUT_FLAGS,
  printSheets,
  readInputFlags,
  withToken,
} from "./input.ts";

const COMMAND = {
  name: "gsheet2env",
  usage: "[options] SOURCE",
  about: `Turns rows of key, value and comment into a file for a POSIX shell.\n${ABOUT_SOURCE}`,
  flags: {
    "o": { value: "FILE", help: "write this file, whole or not at all" },
    "no-shebang": { help: "leave out #!/bin/sh" },
    "no-export": { help: "write KEY='value' without export" },
    "no-header": { help: "the first row is a variable too" },
    "d": {
      value: "CHAR",
      help: "the input's delimiter (default: as found)",
      aliases: ["read-delimiter"],
    },
    ...INPUT_FLAGS,
  },
  examples: [
    "gsheet2env -o .env 'https://docs.google.com/spreadsheets/d/ID/edit#gid=0'",
    "gsheet2env --no-header --no-export settings.csv",
  ],
} as const;

async function main(args: string[]): Promise<void> {
  const { flags, operands } = parseCommand(args, COMMAND);
  const input = readInputFlags(COMMAND.name, flags, operands);
  if (flags["list-sheets"]) return await printSheets(input);
  if (flags["no-header"] && flags["header-row"]) {
    throw new UsageError("--no-header does not go with --header-row");
  }
  const options = {
    ...withToken(input),
    delimiter: delimiterNamed(flags.d),
    shebang: !flags["no-shebang"],
    header: !flags["no-header"],
    export: !flags["no-export"],
  };
  await writeOutput(flags.o, input.progress, async (write) => {
    write(await renderEnv(input.source, options));
  });
}

export function runEnvProgram(): Promise<never> {
  return runProgram(COMMAND.name, (args) => main(args).catch(asUsageError));
}
