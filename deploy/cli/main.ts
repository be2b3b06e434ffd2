import { UsageError } from "../../internal/cli/flags.ts";
import { runSubcommand, subcommand } from "../../internal/cli/subcommands.ts";
import { print, say } from "../../internal/output.ts";
import { declareProgram } from "../../internal/relaunch.ts";
import { DeployError } from "../error.ts";
import { init } from "../init.ts";
import { refuseWindows } from "../site/find_site.ts";
import { performTask, TASK_FLAG } from "../tasks/tasks.ts";
import { RELEASE_COMMANDS } from "./release_commands.ts";
import { decodeRequest, isCompatible, NOT_INSTALLED, REMOTE_FLAG, type Request } from "./remote.ts";
import { notify } from "./report.ts";
import { SITE_COMMANDS } from "./site_commands.ts";

const ABOUT = `Ships code, settings and migrations as one release, or changes nothing.

Commands, each with its own --help:
  init                  write smallops.json, and in an empty folder a small site
  deploy                ship a commit
  rollback              go back to an earlier release
  refresh               ship the settings, if they have changed
  secrets               set, unset or list secrets
  status, releases      show what is live, and the history
  logs                  print the end of the logs
  start, stop, restart  do that to every process, or to one
  run                   run a job or a command now
  backup, restore       save the data, or bring it back
  proxy                 print a block for Caddy or nginx
  remove                remove the services, and leave the data
  completion            print completions for bash, zsh or fish
  version               show the version`;

/** What Kamal, Dokku and Heroku call the same things. */
const SYNONYMS = {
  setup: "init",
  push: "deploy",
  ps: "status",
  details: "status",
  history: "releases",
  config: "secrets",
  exec: "run",
  destroy: "remove",
};

const INIT = subcommand({
  name: "smallops init",
  usage: "",
  about: "Writes smallops.json from what it finds here, and in an empty folder a small site.",
  flags: {},
  examples: ["smallops init"],
}, (_flags, operands) => {
  refuseWindows();
  if (operands.length > 0) throw new UsageError("init takes no operand; run it in the project");
  for (const file of init(Deno.cwd(), notify)) print(`wrote ${file}`);
  notify("commit that, and run: smallops deploy");
});

async function runCommand(args: string[], request?: Request): Promise<number | void> {
  const onSite = Object.entries({ ...RELEASE_COMMANDS, ...SITE_COMMANDS })
    .map(([name, make]) => [name, make(args, request)]);
  try {
    return await runSubcommand({
      name: "smallops",
      about: ABOUT,
      examples: ["smallops init", "smallops deploy", "smallops status"],
      commands: { ...Object.fromEntries(onSite), init: INIT },
      synonyms: SYNONYMS,
    }, args);
  } catch (error) {
    if (error instanceof DeployError && error.log) say(error.log.replace(/^/gm, "  | "));
    throw error;
  }
}

export async function main(args: string[]): Promise<number | void> {
  declareProgram();
  if (args[0] === TASK_FLAG) return await performTask(args[1]!);
  if (args[0] !== REMOTE_FLAG) return await runCommand(args);
  const request = decodeRequest(args[1]!);
  return isCompatible(request.version) ? await runCommand(request.args, request) : NOT_INSTALLED;
}
