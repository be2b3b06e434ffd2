// Turning a command as typed into one that means the same at boot, in any folder.
import { quoted } from "../../internal/message.ts";
import { absolute, basename, isAbsolute } from "../../internal/path.ts";
import { shellWord } from "../../internal/shell_quote.ts";
import { attempt, stat } from "../os/files.ts";
import { IS_WINDOWS, PATH_DELIMITER } from "../os/host.ts";
import { findScript, isInterpreter } from "./name.ts";

export interface LookupContext {
  workdir: string;
  /** The folders in which to look for programs. */
  searchPath: readonly string[];
  /** Throws, unless the caller chose to go on regardless. */
  complain(problem: string): void;
}

const SEPARATOR = IS_WINDOWS ? /[\\/]/ : /\//;
const PROGRAM_SUFFIXES = IS_WINDOWS ? [".exe", ".com", ".cmd", ".bat", ""] : [""];

/** A flag, a `KEY=value` pair or a URL may hold a slash without being a path. */
export function looksLikePath(arg: string): boolean {
  if (arg === "." || arg === "..") return true;
  return SEPARATOR.test(arg) && !/^(-|[\w.-]+=|[a-z][a-z\d+.-]+:)/i.test(arg);
}

/** A path as seen from the current folder, or else from the service's own. */
function locate(path: string, { workdir }: LookupContext): string | undefined {
  return [absolute(path), absolute(workdir, path)].find((candidate) => stat(candidate));
}

function isExecutable(path: string): boolean {
  const info = stat(path);
  return !!info?.isFile && (IS_WINDOWS || (info.mode! & 0o111) !== 0);
}

/** The caller's `PATH`, less the folder in which Deno puts a stand-in for a missing `node`. */
export function callersFolders(): string[] {
  return (Deno.env.get("PATH") ?? "").split(PATH_DELIMITER)
    .filter((folder) => folder && basename(folder) !== "node_compat_bin");
}

/** Links are kept, since they are what an upgrade points at the new version. */
export function findOnPath(
  program: string,
  folders: readonly string[] = callersFolders(),
): string | undefined {
  return folders
    .flatMap((folder) => PROGRAM_SUFFIXES.map((suffix) => absolute(folder, program + suffix)))
    .find(isExecutable);
}

function findProgram(program: string, context: LookupContext): string {
  if (!SEPARATOR.test(program)) {
    const found = findOnPath(program, context.searchPath);
    if (found) return found;
    const hint = locate(program, context) ? `did you mean ./${program}?` : "give its full path";
    context.complain(`the program ${quoted(program)} is not on PATH; ${hint}`);
    return program;
  }
  const path = PROGRAM_SUFFIXES.map((suffix) => locate(program + suffix, context)).find(Boolean);
  if (!path) context.complain(`the program ${quoted(absolute(program))} does not exist`);
  else if (!stat(path)?.isFile) context.complain(`the program ${quoted(path)} is not a file`);
  else if (!isExecutable(path)) {
    context.complain(`${quoted(path)} is not executable; run chmod +x ${shellWord(program)}`);
  }
  return path ?? absolute(program);
}

function readHead(path: string): string | undefined {
  if (!isAbsolute(path) || !stat(path)?.isFile) return undefined;
  return attempt(() => {
    using file = Deno.openSync(path);
    const head = new Uint8Array(512);
    return new TextDecoder().decode(head.subarray(0, file.readSync(head) ?? 0));
  });
}

/** A script's interpreter and that one's flags. Nothing for a binary. */
function interpreterOf(program: string, context: LookupContext): string[] {
  const head = readHead(program);
  if (head === undefined || head.includes("\0") || /\.(cmd|bat)$/i.test(program)) return [];
  const line = /^#![ \t]*(\S[^\r\n]*)/.exec(head)?.[1];
  if (!line) {
    context.complain(`${quoted(program)} has no #! line; add one, or name its interpreter first`);
    return [];
  }
  let words = line.match(/(?:"[^"]*"|'[^']*'|\S)+/g)!
    .map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
  if (basename(words[0]!) === "env") {
    const rest = words.slice(words[1] === "-S" ? 2 : 1);
    // With options or assignments of its own, env has more to do than to search PATH.
    words = /^[^-=][^=]*$/.test(rest[0] ?? "") ? rest : [words[0]!, ...rest];
  }
  const [interpreter, ...flags] = words as [string, ...string[]];
  return [findProgram(IS_WINDOWS ? basename(interpreter) : interpreter, context), ...flags];
}

function resolveArgument(arg: string, context: LookupContext): string {
  if (!looksLikePath(arg)) return arg;
  const path = locate(arg, context);
  if (path) return path;
  context.complain(
    `${quoted(arg)} looks like a path, but does not exist; to pass it as it is, put it after --`,
  );
  return arg;
}

/** The whole command, and the script or program that it is known by, if it has one. */
export function resolveCommand(
  [given, ...givenArgs]: readonly string[],
  rawArgs: readonly string[],
  context: LookupContext,
): { command: string[]; program: string | undefined } {
  const first = findProgram(given!, context);
  const args = [...givenArgs.map((arg) => resolveArgument(arg, context)), ...rawArgs];
  const command = [...interpreterOf(first, context), first, ...args];
  if (!isInterpreter(first)) return { command, program: first };
  const script = findScript(args, (arg) => !!stat(absolute(context.workdir, arg))?.isFile);
  const isRemote = /^[a-z]{2,}:/.test(script ?? "");
  return { command, program: script && !isRemote ? absolute(context.workdir, script) : script };
}
