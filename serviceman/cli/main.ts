import { versionText } from "../../internal/cli/flags.ts";
import { type Program, runSubcommand, subcommand } from "../../internal/cli/subcommands.ts";
import { print, say } from "../../internal/output.ts";
import { declareProgram } from "../../internal/relaunch.ts";
import { ServiceError } from "../error.ts";
import { add } from "./add.ts";
import { WHERE_FLAGS } from "./common.ts";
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

const PROGRAM: Program = {
  name: "serviceman",
  about: ABOUT,
  commands: { add, run, ...CONTROL_COMMANDS, status, logs, list, version },
  synonyms: SYNONYMS,
  examples: ["serviceman add --name web node ./server.js", "serviceman logs -f web"],
};

export async function main(args: string[]): Promise<number | void> {
  declareProgram();
  try {
    return await runSubcommand(PROGRAM, args);
  } catch (error) {
    if (error instanceof ServiceError && error.log) {
      notify("the end of its log:");
      say(error.log.replace(/^/gm, "  "));
    }
    throw error;
  }
}
