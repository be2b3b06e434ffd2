// The `gsheet2csv` and `gsheet2tsv` programs.
import { type FlagValues, oneOf, parseCommand, UsageError } from "../../internal/cli/flags.ts";
import { runProgram } from "../../internal/cli/program.ts";
import { located } from "../../internal/message.ts";
import type { FormatOptions, ReadOptions } from "../options.ts";
import type { Converted, Write } from "../output/output_buffer.ts";
import { writeCsv } from "../output/to_csv.ts";
import type { TableOptions } from "../parse/table.ts";
import { locateSheet, openRawSource, refuseTabOptions, type Source } from "../source/open.ts";
import { COMPLETION_FLAG, printCompletion } from "./completion.ts";
import {
  ABOUT_SOURCE,
  delimiterNamed,
  ifGiven,
  INPUT_FLAGS,
  readInputFlags,
  withToken,
} from "./input.ts";
import { asUsageError, sizeOfFile, writeOutput } from "./write_output.ts";

const FORMATS = ["csv", "tsv", "json", "ndjson", "table"] as const;
const STYLES = ["gsheet", "rfc"] as const;

const FLAGS = {
  "o": { value: "FILE", help: "write this file, whole or not at all" },
  "format": {
    value: "FORMAT",
    choices: FORMATS,
    help: "csv, tsv, json, ndjson, or table to read it",
  },
  "d": { value: "CHAR", help: "the output's delimiter: a character, or a name like \\t or ^_" },
  "crlf": { help: "end lines with CRLF" },
  "write-style": {
    value: "STYLE",
    choices: STYLES,
    help: "rfc (default), or gsheet for import into a sheet",
  },
  "escape-formulas": { help: "put ' before formulas (default in gsheet style)" },
  "no-escape-formulas": { help: "leave formulas as they are" },
  "comment": { value: "CHAR", help: "what starts a comment (default: #), or 0 for none" },
  "strip-comments": { help: "drop comments" },
  "read-style": {
    value: "STYLE",
    choices: STYLES,
    help: "gsheet (default), or rfc to drop all lines with # first",
  },
  "read-delimiter": { value: "CHAR", help: "the input's delimiter (default: as found)" },
  ...INPUT_FLAGS,
  "raw": { help: "copy the bytes without parsing them" },
  "print-ids": { help: "print the document's ID and the gid, and stop" },
  "print-url": { help: "print the export URL, and stop" },
  ...COMPLETION_FLAG,
} as const;

type Flags = FlagValues<typeof FLAGS>;
type Converter = (source: Source, options: TableOptions, write: Write) => Promise<Converted>;

function refuseBeside(flags: Flags, chosen: string, others: (keyof Flags)[]): void {
  const other = others.find((name) => flags[name]);
  if (other) throw new UsageError(`${chosen} does not go with ${other[1] ? "--" : "-"}${other}`);
}

function readOptions(flags: Flags): TableOptions {
  return {
    delimiter: delimiterNamed(flags["read-delimiter"]),
    comment: flags.comment === "0" || flags.comment === "" ? false : flags.comment,
    style: ifGiven(flags["read-style"], (text) => oneOf("--read-style", text, STYLES)),
    keepComments: !flags["strip-comments"],
    needsData: true,
    allowErrors: flags["allow-errors"],
  };
}

function formatOptions(flags: Flags, format: "csv" | "tsv"): FormatOptions {
  if (flags["escape-formulas"]) refuseBeside(flags, "--escape-formulas", ["no-escape-formulas"]);
  return {
    delimiter: delimiterNamed(flags.d) ?? (format === "tsv" ? "\t" : ","),
    style: ifGiven(flags["write-style"], (text) => oneOf("--write-style", text, STYLES)),
    crlf: flags.crlf,
    escapeFormulas: flags["no-escape-formulas"] ? false : flags["escape-formulas"],
  };
}

/** `--raw`, which copies a workbook too as it is. */
async function copyRaw(source: Source, options: ReadOptions, write: Write): Promise<Converted> {
  if (!locateSheet(source, options)) refuseTabOptions(options, "a sheet's URL to go with --raw");
  const { chunks, selection } = await openRawSource(source, options);
  if (selection) refuseTabOptions(options, "a sheet, not an uploaded workbook, to go with --raw");
  let hasData = false;
  for await (const chunk of chunks) {
    write(chunk);
    hasData ||= chunk.length > 0;
  }
  return { hasData };
}

async function chooseConverter(flags: Flags, format: (typeof FORMATS)[number]): Promise<Converter> {
  if (flags.raw) {
    refuseBeside(flags, "--raw", [
      "format",
      "header-row",
      "encoding",
      "escape-formulas",
      "unformatted",
    ]);
    return copyRaw;
  }
  if (format === "csv" || format === "tsv") {
    const writing = formatOptions(flags, format);
    return (source, options, write) => writeCsv(source, { ...options, format: writing }, write);
  }
  refuseBeside(flags, `--format ${format}`, ["d", "crlf", "write-style", "escape-formulas"]);
  if (format === "table") return (await import("../output/to_table.ts")).writeTable;
  const { writeJson } = await import("../output/to_json.ts");
  return (source, options, write) => writeJson(source, { ...options, format }, write);
}

async function main(name: string, defaultFormat: "csv" | "tsv", args: string[]): Promise<void> {
  const command = {
    name,
    usage: "[options] SOURCE",
    about: `Converts a Google Sheet or a CSV file to ${defaultFormat.toUpperCase()}, ` +
      `or to another --format.\n${ABOUT_SOURCE}`,
    flags: FLAGS,
    examples: [
      `${name} 'https://docs.google.com/spreadsheets/d/ID/edit#gid=0'`,
      `${name} --sheet Prices --format json -o prices.json "$SHEET_URL"`,
      `${name} --strip-comments - < export.csv`,
    ],
  };
  const { flags, operands } = parseCommand(args, command);
  if (flags.completion !== undefined) return await printCompletion(flags.completion, command);
  const input = readInputFlags(name, flags, operands);
  if (flags["list-sheets"]) return await (await import("./queries.ts")).printSheets(input);
  if (flags["print-ids"] || flags["print-url"]) {
    return await (await import("./queries.ts")).printLocation(input, flags);
  }

  const format = oneOf("--format", flags.format ?? defaultFormat, FORMATS);
  const convert = await chooseConverter(flags, format);
  const options = { ...withToken(input), ...readOptions(flags) };
  const oldSize = sizeOfFile(flags.o);
  let isEmptied = false;
  await writeOutput(flags.o, input.progress, async (write) => {
    let size = 0;
    const { hasData } = await convert(input.source, options, (bytes) => {
      size += bytes.length;
      write(bytes);
    });
    isEmptied = !hasData && size < oldSize;
  });
  if (!isEmptied) return;
  const message =
    "it held more, but the sheet has no rows of data; see whether it is the right tab";
  options.onNotice?.(located(message, { file: flags.o }));
}

/** Like the Go tool, a copy of the program with `tsv` in its file's name writes TSV. */
function isNamedForTsv(): boolean {
  return /tsv[^/\\]*$/.test(Deno.build.standalone ? Deno.execPath() : Deno.mainModule);
}

export function runCsvProgram(
  format: "csv" | "tsv" = isNamedForTsv() ? "tsv" : "csv",
): Promise<never> {
  const name = `gsheet2${format}`;
  return runProgram(name, (args) => main(name, format, args).catch(asUsageError));
}
