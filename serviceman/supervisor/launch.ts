// Starting a program on Linux and macOS. A shell with no variables becomes the service's user first.
// Only then does it read the program's variables and folder, from its input, and become the program.
// So nothing of the service's reaches a process that is still root, and a program never starts if
// the supervisor dies before it has sent that input.
import { isShellName, singleQuote } from "../../internal/shell_quote.ts";
import { type Account, commandAs } from "../os/account.ts";
import { statIfReadable } from "../os/files.ts";

export interface Invocation {
  command: readonly string[];
  account: Account;
  privilegedPorts?: boolean;
  cwd: string | undefined;
  /** The whole environment. */
  env: Record<string, string>;
  umask?: number;
  /** Sends standard error down the pipe of standard output, which keeps the two in order. */
  mergesOutput: boolean;
}

/** What a shell gives for a command that it cannot start. */
export const CANNOT_START = 127;

/** `>/dev/stdout` opens the pipe anew, which Linux allows only its owner. */
const GIVE_PIPES = 'chown "$0" /proc/self/fd/1 /proc/self/fd/3 3>&2 2>/dev/null; exec "$@"';
/** Names that a shell refuses to set, or sets anew. */
const SHELLS_OWN = /^(E?UID|PPID|GROUPS|OPTIND|LINENO|RANDOM|SECONDS|SHELLOPTS|BASH\w*)$/;

/** The shell would find these faults too, but could tell only the log. */
export function checkInvocation(
  { command: [program], cwd }: Pick<Invocation, "command" | "cwd">,
): void {
  if (cwd && !statIfReadable(cwd)) throw new Error(`its working folder ${cwd} is missing`);
  if (program![0] === "/" && !statIfReadable(program!)) throw new Error(`${program} is missing`);
}

/** The shell that waits for {@linkcode launchScript}. */
export function launchShell(
  { command, account, privilegedPorts }: Invocation,
): ReturnType<typeof commandAs> {
  const shell = commandAs(account, ["/bin/sh", "-s", "--", ...command], { privilegedPorts });
  const startsAsRoot = account.uid && shell.uid === undefined;
  if (!startsAsRoot) return shell;
  return { command: ["/bin/sh", "-c", GIVE_PIPES, `${account.uid}`, ...shell.command] };
}

function exportLine([name, value]: [string, string]): string {
  return `export ${name}=${singleQuote(value)}`;
}

/**
 * Has `env` set the variables that a shell cannot, such as `db.url`. With `-S`, which BusyBox lacks,
 * it takes their values from stand-ins, so they never show in the list of processes.
 */
function linesForEnv(variables: [string, string][]): string[] {
  if (variables.length === 0) return [];
  const standIn = (index: number): string => `SERVICEMAN_${index}`;
  const words = [
    ...variables.map((_, index) => `-u ${standIn(index)}`),
    "--",
    ...variables.map(([name], index) =>
      `'${name.replace(/['\\]/g, "\\$&")}'=\${${standIn(index)}}`
    ),
  ];
  const assignments = variables.map(([name, value]) => singleQuote(`${name}=${value}`));
  return [
    "if /usr/bin/env -S true 2>/dev/null; then",
    ...variables.map(([, value], index) => exportLine([standIn(index), value])),
    `set -- /usr/bin/env -S ${singleQuote(words.join(" "))} "$@"`,
    `else set -- /usr/bin/env ${assignments.join(" ")} "$@"; fi`,
  ];
}

/** In braces, so that the shell runs none of it unless all of it arrives. */
export function launchScript({ cwd = Deno.cwd(), env, umask, mergesOutput }: Invocation): string {
  const { plain = [], unusual = [] } = Object.groupBy(
    Object.entries(env),
    ([name]) => isShellName(name) && !SHELLS_OWN.test(name) ? "plain" : "unusual",
  );
  const lines = [
    ...mergesOutput ? ["exec 2>&1"] : [],
    ...umask === undefined ? [] : [`umask ${umask.toString(8)}`],
    ...linesForEnv(unusual),
    ...plain.map(exportLine),
    `cd -P ${singleQuote(cwd)} || exit ${CANNOT_START}`,
    "unset OLDPWD",
    'exec "$@" </dev/null',
  ];
  return `{\n${lines.join("\n")}\n}\n`;
}
