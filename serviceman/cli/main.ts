import { commandNamed, parseCommand, UsageError } from "../../internal/cli/flags.ts";
import { say } from "../../internal/output.ts";
import {
  disableService,
  enableService,
  removeService,
  restartService,
  startService,
  stopService,
} from "../control.ts";
import { ServiceError } from "../error.ts";
import { declareProgram } from "../os/relaunch_command.ts";
import { notify } from "./common.ts";
import { add, run } from "./define.ts";
import { action, list, logs, status, version } from "./manage.ts";

const COMMANDS: Record<string, (args: string[]) => void | Promise<number | void>> = {
  add,
  run,
  start: action("start", "Starts a service, unless it is running.", startService),
  stop: action("stop", "Stops a service, until it is started or the next boot.", stopService),
  restart: action("restart", "Stops a service and starts it again.", restartService),
  enable: action("enable", "Has a service start at boot.", enableService),
  disable: action("disable", "Keeps a service from starting at boot.", disableService),
  status,
  logs,
  list,
  remove: action("remove", "Stops a service, and removes all but its logs.", removeService),
  version,
  help: ([command]) => main(command ? [command, "--help"] : ["--help"]),
};

const ABOUT = `Makes any program a service that survives crashes and reboots.

Commands, each with its own --help:
  add                   install or update a service, and start it
  run                   keep a program running, without installing anything
  start, stop, restart  do that now
  enable, disable       choose whether it starts at boot
  status, list          show state, process id, uptime and restarts
  logs                  print the end of its log
  remove                remove all of it but the logs
  version               show the version`;

export async function main(args: string[]): Promise<number | void> {
  declareProgram();
  const { operands: [name, ...rest] } = parseCommand(args, {
    name: "serviceman",
    usage: "COMMAND [options]",
    about: ABOUT,
    flags: {},
    flagsEndAtOperand: true,
    examples: ["serviceman add --name web node ./server.js", "serviceman logs -f web"],
  });
  if (name === undefined) throw new UsageError("give a command, such as add or list");
  const command = COMMANDS[commandNamed(name, COMMANDS)]!;
  try {
    return await command(rest);
  } catch (error) {
    if (error instanceof ServiceError && error.log) {
      notify("the end of its log:");
      say(error.log.replace(/^/gm, "  "));
    }
    throw error;
  }
}
