// Finding a task runner, such as `deno task`, or a shell, through which a service starts its program.
import { basename } from "../../internal/path.ts";
import { readText, statIfReadable } from "../os/files.ts";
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

export function isShell([program = ""]: readonly string[]): boolean {
  return SHELL.test(basename(program));
}

function shellText([, ...args]: readonly string[]): string {
  const [operand = ""] = args.filter((arg) => !arg.startsWith("-"));
  if (args.some((arg) => COMMAND_FLAG.test(arg))) return operand;
  const info = statIfReadable(operand);
  return info?.isFile && info.size <= MAX_SCRIPT_BYTES ? readText(operand) ?? "" : "";
}

/** The words of a shell script's last command, which is the one that keeps running. */
function lastCommandOf(script: string): string[] {
  const last = script.split("\n").filter((line) => !line.trim().startsWith("#"))
    .flatMap((line) => line.split(COMMAND_END)).findLast((part) => part.trim()) ?? "";
  return last.split(/\s+/).filter((word) => word && !ASSIGNMENT.test(word));
}

/** What stands between a manager and the real program. A `plain-shell` dies at once on SIGTERM. */
export function findWrapper(
  command: readonly string[],
): "task-runner" | "plain-shell" | "shell-over-task-runner" | undefined {
  if (isTaskRunner(command)) return "task-runner";
  if (!isShell(command)) return undefined;
  const script = shellText(command);
  const words = lastCommandOf(script);
  if (words[0] === "exec") return isTaskRunner(words.slice(1)) ? "task-runner" : undefined;
  if (isTaskRunner(words)) return "shell-over-task-runner";
  return words.length > 0 && !/\btrap\b/.test(script) ? "plain-shell" : undefined;
}
