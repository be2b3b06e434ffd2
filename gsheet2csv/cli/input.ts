// The flags that say what to read, which all three programs share.
import { type FlagValues, UsageError, wholeNumber } from "../../internal/cli/flags.ts";
import { quoted } from "../../internal/message.ts";
import { say } from "../../internal/output.ts";
import type { ReadOptions } from "../options.ts";
import { locateSheet, type Source } from "../source/open.ts";
import { Progress } from "./progress.ts";

export const INPUT_FLAGS = {
  "gid": { value: "N", help: "read the tab with this number" },
  "sheet": { value: "NAME", help: "read the tab with this name" },
  "list-sheets": { help: "print each tab's number and name, and stop" },
  "range": { value: "A1:C9", help: "read only these cells" },
  "unformatted": { help: "give stored values and ISO dates, not what the cells show" },
  "credentials": { value: "KEY.json", help: "sign in to Google with a service account's key" },
  "header-row": { value: "N", help: "the header's row; data above it is dropped" },
  "encoding": { value: "NAME", help: "the input's encoding (default: as found)" },
  "allow-errors": { help: "accept error values, such as #REF! or Loading..., as text" },
  "timeout": { value: "SECONDS", help: "how long a server may stay silent (default: 30)" },
  "retries": { value: "N", help: "more attempts after a failed download (default: 3)" },
} as const;

export const ABOUT_SOURCE =
  "SOURCE is a sheet's URL, or a CSV, xlsx or ods file: a URL, a path, or - for standard input.\n" +
  "For a private sheet, give --credentials, or set GSHEET_CREDENTIALS or GSHEET_TOKEN.";

/** Each control character that may be a delimiter, with its two names. */
const NAMED_DELIMITERS: Record<string, string[]> = {
  "\t": ["\\t", "^I"],
  "\v": ["\\v", "^K"],
  "\f": ["\\f", "^L"],
  "\x1c": ["\\x1c", "^\\"],
  "\x1d": ["\\x1d", "^]"],
  "\x1e": ["\\x1e", "^^"],
  "\x1f": ["\\x1f", "^_"],
};

export function delimiterNamed(name: string | undefined): string | undefined {
  return Object.entries(NAMED_DELIMITERS).find(([, names]) => names.includes(name!))?.[0] ?? name;
}

/** Converts a flag's value, if the flag was given. */
export function ifGiven<T>(text: string | undefined, convert: (text: string) => T): T | undefined {
  return text === undefined ? undefined : convert(text);
}

function timeoutMs(seconds: string): number {
  if (/^\d*\.?\d+$/.test(seconds) && Number(seconds) > 0) return Math.ceil(Number(seconds) * 1000);
  throw new UsageError(`--timeout takes a number of seconds above 0, not ${quoted(seconds)}`);
}

export interface Input {
  source: Source;
  options: ReadOptions;
  progress: Progress;
}

export function readInputFlags(
  program: string,
  flags: FlagValues<typeof INPUT_FLAGS>,
  operands: string[],
): Input {
  const [operand] = operands;
  if (!operand || operands.length > 1) {
    throw new UsageError("give exactly one source: a sheet's URL, a path, or - for standard input");
  }
  const progress = new Progress();
  const options: ReadOptions = {
    gid: flags.gid,
    sheet: flags.sheet,
    range: flags.range,
    unformatted: flags.unformatted,
    credentials: flags.credentials,
    encoding: flags.encoding,
    headerRow: ifGiven(flags["header-row"], (text) => wholeNumber("--header-row", text, 1)),
    retries: ifGiven(flags.retries, (text) => wholeNumber("--retries", text)),
    timeoutMs: ifGiven(flags.timeout, timeoutMs),
    onProgress: ({ bytes }) => progress.show(bytes),
    onWait: (what) => progress.waitFor(what),
    onNotice(message): void {
      progress.clear();
      say(`${program}: ${message}`);
    },
  };
  // Deno opens /dev/stdin by name only with --allow-all.
  const isStdin = operand === "-" || operand === "/dev/stdin";
  return { source: isStdin ? Deno.stdin.readable : operand, options, progress };
}

function mayRead(variable: string): boolean {
  return Deno.permissions.querySync({ name: "env", variable }).state === "granted";
}

/** Adds the environment's key or token, where one can be of use: reading it takes a permission. */
export function withToken({ source, options }: Input): ReadOptions {
  const sheet = locateSheet(source, options);
  if (!sheet || sheet.base || options.credentials !== undefined) return options;
  // A script that allows GSHEET_TOKEN alone is not asked for more.
  const isTokenOnly = mayRead("GSHEET_TOKEN") && !mayRead("GSHEET_CREDENTIALS");
  const credentials = isTokenOnly ? undefined : Deno.env.get("GSHEET_CREDENTIALS");
  if (credentials) return { ...options, credentials };
  return { ...options, token: Deno.env.get("GSHEET_TOKEN") };
}
