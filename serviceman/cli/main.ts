import { completionScript, SHELLS } from "../../internal/cli/completion.ts";
import { commandNamed, parseCommand, UsageError, versionText } from "../../internal/cli/flags.ts";
import { print, say } from "../../internal/output.ts";
import { ServiceError } from "../error.ts";
import { declareProgram } from "../../internal/relaunch.ts";
import { add } from "./add.ts";
import { type Subcommand, subcommand, WHERE_FLAGS } from "./common.ts";
import { notify } from "./terminal.ts";
import { CONTROL_COMMANDS } from "./control.ts";
import { list, logs, status } from "./inspect.ts";
import { run } from "./run.ts";

const version = subcommand({
  name: "serviceman version",
  usage: "",
  about: "Shows the version.",
  flags: WHERE_FLAGS,
  examples: ["serviceman version"],
}, () => print(versionText("serviceman")));

const completion = subcommand({
  name: "serviceman completion",
  usage: SHELLS.join("|"),
  about: "Prints a script that completes commands and flags in your shell.",
  flags: {},
  examples: ['eval "$(serviceman completion bash)"', "serviceman completion fish | source"],
}, (_flags, operands) => {
  if (operands.length !== 1) throw new UsageError(`name one shell: ${SHELLS.join(", ")}`);
  const commands = Object.entries(COMMANDS).map(([name, { command }]) => [name, command]);
  print(completionScript(operands[0]!, PROGRAM, Object.fromEntries(commands)).trimEnd());
});

const help = subcommand({
  name: "serviceman help",
  usage: "[COMMAND]",
  about: "Shows the help of a command.",
  flags: {},
  examples: ["serviceman help add"],
}, (_flags, [command]) => main(command ? [command, "--help"] : ["--help"]));

const COMMANDS: Record<string, Subcommand> = {
  add,
  run,
  ...CONTROL_COMMANDS,
  status,
  logs,
  list,
  completion,
  version,
  help,
};

/** What systemctl, pm2, launchctl and Docker call the same things. */
const SYNONYMS = {
  install: "add",
  create: "add",
  update: "add",
  uninstall: "remove",
  delete: "remove",
  del: "remove",
  rm: "remove",
  ls: "list",
  ps: "list",
  show: "status",
  info: "status",
  describe: "status",
  tail: "logs",
  kill: "stop",
  deploy: "reload",
};

const ABOUT = `Makes any program a service that survives crashes and reboots.

Commands, each with its own --help:
  add                   install or update a service, and start it
  run                   keep a program running, without installing anything
  start, stop, restart  do that now
  reload                run its new code; with --socket, no request is lost
  trigger               run a job now, and wait for its result
  enable, disable       choose whether it starts at boot
  status, list          show state, health, uptime and last exit
  logs                  print the end of its log
  remove                remove all of it but the logs
  completion            print completions for bash, zsh or fish
  version               show the version`;

const PROGRAM = {
  name: "serviceman",
  usage: "COMMAND [options]",
  about: ABOUT,
  flags: {},
  flagsEndAtOperand: true,
  examples: ["serviceman add --name web node ./server.js", "serviceman logs -f web"],
} as const;

export async function main(args: string[]): Promise<number | void> {
  declareProgram();
  const { operands: [name, ...rest] } = parseCommand(args, PROGRAM);
  if (name === undefined) throw new UsageError("give a command, such as add or list");
  const command = COMMANDS[commandNamed(name, COMMANDS, SYNONYMS)]!;
  try {
    return await command.run(rest);
  } catch (error) {
    if (error instanceof ServiceError && error.log) {
      notify("the end of its log:");
      say(error.log.replace(/^/gm, "  "));
    }
    throw error;
  }
}
