// Finding a task runner, such as `deno task`, that a service starts itself or through a shell.
import { basename } from "../../internal/path.ts";
import { readText, stat } from "../os/files.ts";
import { isTaskRunner } from "./name.ts";

/** `sh`, `bash` or `zsh` */
const SHELL = /^(ba|da|a|z|k)?sh$/;
/** `-c` or `-ec` */
const COMMAND_FLAG = /^-[a-z]*c$/;
/** A line break, `;`, `&&` or `||` */
const COMMAND_END = /[\n;]|&&|\|\|/;
/** `PORT=80` */
const ASSIGNMENT = /^\w+=/;
const MAX_SCRIPT_BYTES = 64 * 1024;

function shellText([, ...args]: readonly string[]): string {
  const [operand = ""] = args.filter((arg) => !arg.startsWith("-"));
  if (args.some((arg) => COMMAND_FLAG.test(arg))) return operand;
  const info = stat(operand);
  return info?.isFile && info.size <= MAX_SCRIPT_BYTES ? readText(operand) ?? "" : "";
}

/** Of a shell script, only the last command counts, which is the one that keeps running. */
export function findTaskRunner(
  command: readonly string[],
): "first-process" | "under-shell" | undefined {
  if (isTaskRunner(command)) return "first-process";
  if (!SHELL.test(basename(command[0]!))) return undefined;
  const last = shellText(command).split("\n").filter((line) => !line.trim().startsWith("#"))
    .flatMap((line) => line.split(COMMAND_END)).findLast((part) => part.trim()) ?? "";
  const words = last.trim().split(/\s+/).filter((word) => !ASSIGNMENT.test(word));
  if (words[0] === "exec") return isTaskRunner(words.slice(1)) ? "first-process" : undefined;
  return isTaskRunner(words) ? "under-shell" : undefined;
}
