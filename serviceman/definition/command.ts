// Turning a command as typed into one that means the same at boot, in any folder.
import { quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { absolute, basename, dirname, isAbsolute, join } from "../../internal/path.ts";
import { shellWord } from "../../internal/shell_quote.ts";
import { ServiceError } from "../error.ts";
import type { Who } from "../os/account.ts";
import { readAsUser } from "../os/as_user.ts";
import { attempt, namesIn, realPath, statIfReadable } from "../os/files.ts";
import { IS_WINDOWS } from "../os/host.ts";
import { fromHere, outsideSession } from "./lasting_path.ts";
import { findScript, isInterpreter, isPackageManager } from "./name.ts";
import { findOnPath, isExecutable, PROGRAM_SUFFIXES } from "./search_path.ts";

interface LookupContext {
  who: Who;
  workdir: string;
  /** The folders in which to look for programs. */
  searchPath: readonly string[];
  /** Throws, unless the caller chose to go on regardless. */
  complain(problem: string): void;
}

interface ResolvedCommand {
  command: string[];
  /** The script or program that the command is known by, if it has one. */
  program?: string;
  /** The interpreter that was installed beside the program, as `node` is beside `npm`. */
  interpreter?: string;
}

const HEAD_BYTES = 512;

const SEPARATOR = IS_WINDOWS ? /[\\/]/ : /\//;
/** `--dir=a/b`, `KEY=a/b` or `https://example.com/a` */
const NOT_A_PATH = /^(-|[\w.-]+=|[a-z][a-z\d+.-]+:)/i;
/** `jsr:@a/b` or `https://example.com/a.ts`, and not `c:\a.ts` */
const REMOTE = /^[a-z]{2,}:/;
/** `#! /usr/bin/env node` */
const SHEBANG = /^#![ \t]*(\S[^\r\n]*)/;
/** `run`, or `'a b'` */
const WORD = /(?:"[^"]*"|'[^']*'|\S)+/g;
/** `"a b"` or `'a b'` */
const QUOTED = /"([^"]*)"|'([^']*)'/g;

export function looksLikePath(arg: string): boolean {
  return arg === "." || arg === ".." || (SEPARATOR.test(arg) && !NOT_A_PATH.test(arg));
}

export function isBatchFile(program: string): boolean {
  return /\.(cmd|bat)$/i.test(program);
}

/** A path as seen from the current folder, or else from the service's own. */
function locate(path: string, { workdir }: LookupContext): string | undefined {
  const [here, there] = [fromHere(path), absolute(workdir, path)];
  // Where both are one file, the working folder's name for it keeps that folder's links.
  const found = statIfReadable(here) && realPath(here) !== realPath(there) ? here : there;
  return statIfReadable(found) && outsideSession(found);
}

/** npm may install `deno` as a script for Node, which passes no signal on to the real program. */
function behindDenoShim(program: string): string {
  const shim = realPath(program) ?? "";
  if (basename(shim) !== "bin.cjs" || basename(dirname(shim)) !== "deno") return program;
  const platforms = [join(shim, "..", "node_modules", "@deno"), join(shim, "..", "..", "@deno")]
    .flatMap((scope) => namesIn(scope).map((platform) => join(scope, platform)));
  return findOnPath("deno", [dirname(shim), ...platforms]) ?? program;
}

function findProgram(program: string, context: LookupContext): string {
  if (!SEPARATOR.test(program)) {
    const found = findOnPath(program, context.searchPath);
    if (found) return outsideSession(found);
    const hint = locate(program, context) ? `did you mean ./${program}?` : "give its full path";
    context.complain(`the program ${quoted(program)} is not on PATH; ${hint}`);
    return program;
  }
  const path = PROGRAM_SUFFIXES.map((suffix) => locate(program + suffix, context)).find(Boolean);
  if (!path) context.complain(`the program ${quoted(absolute(program))} does not exist`);
  else if (!statIfReadable(path)?.isFile) {
    context.complain(`the program ${quoted(path)} is not a file`);
  } else if (!isExecutable(path)) {
    context.complain(`${quoted(path)} is not executable; run chmod +x ${shellWord(program)}`);
  }
  return path ?? absolute(program);
}

/** Nothing for a file that cannot be read, by the service's user if that could swap it. */
function readHead(path: string, who: Who): string | undefined {
  if (!isAbsolute(path) || !statIfReadable(path)?.isFile) return undefined;
  try {
    const asUser = readAsUser(who, path, HEAD_BYTES);
    if (asUser) return new TextDecoder().decode(asUser);
  } catch (error) {
    if (error instanceof ServiceError) return undefined;
    throw error;
  }
  return attempt(() => {
    using file = Deno.openSync(path);
    const head = new Uint8Array(HEAD_BYTES);
    return new TextDecoder().decode(head.subarray(0, file.readSync(head) ?? 0));
  });
}

/** A script's interpreter and that one's flags. Nothing for a binary. */
function interpreterOf(program: string, context: LookupContext): string[] {
  const head = readHead(program, context.who);
  if (head === undefined || head.includes("\0") || isBatchFile(program)) return [];
  const line = SHEBANG.exec(head)?.[1];
  if (!line) {
    context.complain(`${quoted(program)} has no #! line; add one, or name its interpreter first`);
    return [];
  }
  let words = line.match(WORD)!.map((word) => word.replace(QUOTED, "$1$2"));
  if (basename(words[0]!) === "env") {
    const rest = words.slice(words[1] === "-S" ? 2 : 1);
    // With options or assignments of its own, env has more to do than to search PATH.
    const onlySearches = rest[0] && !rest[0].startsWith("-") && !rest[0].includes("=");
    words = onlySearches ? rest : [words[0]!, ...rest];
  }
  const [interpreter, ...flags] = words as [string, ...string[]];
  const found = findProgram(IS_WINDOWS ? basename(interpreter) : interpreter, context);
  return [behindDenoShim(found), ...flags];
}

function resolveArgument(arg: string, context: LookupContext): string {
  if (!looksLikePath(arg)) return arg;
  const path = locate(arg, context);
  if (path) return path;
  const place = optionName("in rawArgs", "after --");
  context.complain(
    `${quoted(arg)} looks like a path, but does not exist; to pass it as it is, put it ${place}`,
  );
  return arg;
}

/** What an interpreter's arguments tell it to run. */
function scriptOf(args: readonly string[], workdir: string): string | undefined {
  const script = findScript(args, (arg) => !!statIfReadable(absolute(workdir, arg))?.isFile);
  return script && !REMOTE.test(script) ? absolute(workdir, script) : script;
}

export function resolveCommand(
  [given, ...givenArgs]: readonly string[],
  rawArgs: readonly string[],
  context: LookupContext,
): ResolvedCommand {
  const first = behindDenoShim(findProgram(given!, context));
  const args = [...givenArgs.map((arg) => resolveArgument(arg, context)), ...rawArgs];
  // A program that is named by its path belongs with the interpreter in its folder, if one is there.
  const beside = SEPARATOR.test(given!) ? [dirname(first)] : [];
  const searchPath = [...beside, ...context.searchPath];
  const command = [...interpreterOf(first, { ...context, searchPath }), first, ...args];
  return {
    command,
    program: isInterpreter(first) ? scriptOf(args, context.workdir) : first,
    interpreter: isPackageManager(first) ? findOnPath("node", beside) : undefined,
  };
}
