// The command line.
import { parseArgs } from "@std/cli/parse-args";

export const HELP = `Usage: task_server [options]

Serves a list of tasks, as a web page and as REST routes.

Options:
  --host HOST     the address to listen on (HOST; 127.0.0.1)
  --port PORT     the port, or 0 for any that is free (PORT; 8080)
  --data-dir DIR  the folder for the database (DATA_DIR; data)
  --help, -h      show this help

The name and password are in BASIC_AUTH_USERNAME and BASIC_AUTH_PASSWORD.

Example:
  task_server --port 3000 --data-dir /var/lib/tasks`;

const SETTING_OF_FLAG = { "host": "HOST", "port": "PORT", "data-dir": "DATA_DIR" };

/** Wrong usage: the program exits with 2. */
export class UsageError extends Error {}

function refuse(arg: string): never {
  throw new UsageError(`unknown argument ${arg.split("=")[0]} (see --help)`);
}

/** The settings that the flags give, by the names of their variables. */
export function parseFlags(args: string[]): { help: boolean; settings: Map<string, string> } {
  const flags: Record<string, unknown> = parseArgs(args, {
    string: Object.keys(SETTING_OF_FLAG),
    boolean: ["help"],
    alias: { h: "help" },
    unknown: refuse,
  });
  for (const afterDashes of flags._ as string[]) refuse(afterDashes);
  const settings = new Map<string, string>();
  for (const [flag, name] of Object.entries(SETTING_OF_FLAG)) {
    const value = flags[flag];
    if (value === "") throw new UsageError(`--${flag} needs a value (see --help)`);
    if (typeof value === "string") settings.set(name, value);
  }
  return { help: flags.help === true, settings };
}
