// Where the project's files and programs are.
import { fromFileUrl, join } from "@std/path";

export const ROOT: string = fromFileUrl(new URL("..", import.meta.url));

/** Each program's key in the `exports` of `deno.json`, and its entry file. */
export const PROGRAMS = {
  "gsheet2csv": { export: "gsheet2csv", entry: "gsheet2csv/mod.ts" },
  "gsheet2tsv": { export: "gsheet2tsv", entry: "gsheet2csv/gsheet2tsv.ts" },
  "gsheet2env": { export: "gsheet2env", entry: "gsheet2csv/gsheet2env.ts" },
  "sql-migrate": { export: "sqlmigrate", entry: "sqlmigrate/mod.ts" },
  "serviceman": { export: "serviceman", entry: "serviceman/mod.ts" },
  "smallops": { export: "deploy", entry: "deploy/mod.ts" },
} as const;

export type ProgramName = keyof typeof PROGRAMS;

/** The command that runs a program from this checkout, in any directory. */
export function programCommand(name: ProgramName): string[] {
  return [Deno.execPath(), "run", "--quiet", "-A", join(ROOT, PROGRAMS[name].entry)];
}

/** Runs Deno in the project's root, on this terminal. True if it succeeded. */
export async function deno(...args: string[]): Promise<boolean> {
  return (await new Deno.Command(Deno.execPath(), { args, cwd: ROOT }).spawn().status).success;
}
