// The `gsheet2env` program.
import { type FlagValues, oneOf, parseCommand, UsageError } from "../../internal/cli/flags.ts";
import { runProgram } from "../../internal/cli/program.ts";
import { quoted } from "../../internal/message.ts";
import { ENV_FORMATS, type EnvFormatName } from "../output/env_formats.ts";
import { renderEnv } from "../output/to_env.ts";
import type { SettingsSheetOptions } from "../settings/options.ts";
import { readSettingsSheet, valuesOf } from "../settings/sheet.ts";
import { COMPLETION_FLAG, printCompletion } from "./completion.ts";
import {
  ABOUT_SOURCE,
  delimiterNamed,
  ifGiven,
  INPUT_FLAGS,
  readInputFlags,
  withToken,
} from "./input.ts";
import { asUsageError, writeOutput } from "./write_output.ts";

const FORMATS = Object.keys(ENV_FORMATS) as EnvFormatName[];
/** `.env`, `config/.env.local`, `prod.env` */
const DOTENV_PATH = /(^|[/\\])\.env\.[^/\\]*(?<!\.sh)$|\.env$/i;

const COMMAND = {
  name: "gsheet2env",
  usage: "[options] SOURCE",
  about: `Turns a sheet of keys, values and comments into an env file.\n${ABOUT_SOURCE}`,
  flags: {
    "o": { value: "FILE", help: "write this file, whole or not at all" },
    "for": {
      value: "READER",
      choices: FORMATS,
      help: "sh (default), dotenv (also --env-file of Deno and Node), systemd, docker or compose",
    },
    "mode": { value: "OCTAL", help: "the mode of the file that -o names, such as 600" },
    "check": { help: "write nothing, and exit 1 if the file that -o names would change" },
    "require": { value: "A,B", repeats: true, help: "fail if one of these is missing or empty" },
    "key-column": { value: "COLUMN", help: "the column of keys, by its header or its number" },
    "value-column": { value: "COLUMN", help: "the column of values" },
    "default-column": { value: "COLUMN", help: "the column that fills its empty cells" },
    "comment-column": { value: "COLUMN", help: "the column of comments" },
    "allow-empty": { help: "accept a sheet with no variables" },
    "no-shebang": { help: "leave out #!/bin/sh" },
    "no-export": { help: "write KEY='value' without export" },
    "no-header": { help: "the first row is a variable too" },
    "d": {
      value: "CHAR",
      help: "the input's delimiter (default: as found)",
      aliases: ["read-delimiter"],
    },
    ...INPUT_FLAGS,
    ...COMPLETION_FLAG,
  },
  examples: [
    "gsheet2env -o env.sh 'https://docs.google.com/spreadsheets/d/ID/edit#gid=0'",
    'gsheet2env --for dotenv --value-column prod --mode 600 -o .env "$SHEET_URL"',
    "gsheet2env --check --require PORT,HOST -o env.sh settings.csv",
  ],
} as const;

type Flags = FlagValues<typeof COMMAND.flags>;

function fileMode(text: string): number {
  if (/^0?[0-7]{3}$/.test(text)) return parseInt(text, 8);
  throw new UsageError(`--mode takes three octal digits, such as 600, not ${quoted(text)}`);
}

function sheetOptions(flags: Flags): SettingsSheetOptions {
  return {
    delimiter: delimiterNamed(flags.d),
    header: !flags["no-header"],
    keyColumn: flags["key-column"],
    valueColumn: flags["value-column"],
    defaultColumn: flags["default-column"],
    commentColumn: flags["comment-column"],
    require: flags.require?.flatMap((keys) => keys.match(/[^\s,]+/g) ?? []),
    allowEmpty: flags["allow-empty"],
    allowErrors: flags["allow-errors"],
  };
}

async function main(args: string[]): Promise<void> {
  const { flags, operands } = parseCommand(args, COMMAND);
  if (flags.completion !== undefined) return await printCompletion(flags.completion, COMMAND);
  const input = readInputFlags(COMMAND.name, flags, operands);
  if (flags["list-sheets"]) return await (await import("./queries.ts")).printSheets(input);
  const format = oneOf("--for", flags.for ?? "sh", FORMATS);
  const mode = ifGiven(flags.mode, fileMode);
  const path = flags.o === "-" ? undefined : flags.o;
  if (!path && (flags.check || mode !== undefined)) {
    throw new UsageError(`${flags.check ? "--check" : "--mode"} needs -o FILE`);
  }

  const options = { ...withToken(input), ...sheetOptions(flags) };
  const sheet = await readSettingsSheet(input.source, options).finally(() =>
    input.progress.clear()
  );
  const text = renderEnv(sheet, {
    format,
    shebang: !flags["no-shebang"],
    export: !flags["no-export"],
    mayBeReadAsDotenv: flags.for === undefined && DOTENV_PATH.test(path ?? ""),
  });
  if (!flags.check) return await writeOutput(path, input.progress, (write) => write(text), mode);
  const { checkEnvFile } = await import("./check_env.ts");
  checkEnvFile(path!, { text, values: valuesOf(sheet.settings), format, mode });
}

export function runEnvProgram(): Promise<never> {
  return runProgram(COMMAND.name, (args) => main(args).catch(asUsageError));
}
