// The subcommands that do one thing to a service.
import { interruption } from "../../internal/cli/interruption.ts";
import { type Subcommand, subcommand } from "../../internal/cli/subcommands.ts";
import { print } from "../../internal/output.ts";
import {
  disableService,
  enableService,
  restartService,
  startService,
  stopService,
} from "../control.ts";
import { reloadService } from "../reload.ts";
import { removeService } from "../remove.ts";
import { triggerService } from "../trigger.ts";
import type { ServiceStatus, StartServiceOptions } from "../types.ts";
import { millisecondsOf, oneName, WHERE_FLAGS, whereOptions } from "./common.ts";
import { exitText } from "./table.ts";
import { notify } from "./terminal.ts";

const START_FLAGS = {
  watch: {
    help: "how long it has to stay up (1), or may take to be healthy (30)",
    value: "SECONDS",
  },
  ...WHERE_FLAGS,
} as const;

function action(
  verb: string,
  about: string,
  act: (name: string, options: StartServiceOptions) => Promise<ServiceStatus | void>,
  flags: typeof WHERE_FLAGS | typeof START_FLAGS = WHERE_FLAGS,
): Subcommand {
  return subcommand({
    name: `serviceman ${verb}`,
    usage: "[options] NAME",
    about,
    flags: flags as typeof START_FLAGS,
    examples: [`serviceman ${verb} web`, `sudo serviceman ${verb} --system web`],
  }, async (flags, operands) => {
    const name = oneName(operands);
    const watchMs = millisecondsOf("--watch", flags.watch);
    // Only a reload has something to call off or undo.
    const signal = verb === "reload" ? interruption() : undefined;
    const now = await act(name, { ...whereOptions(flags), watchMs, signal });
    const atBoot = now?.enabled ? "enabled" : "not enabled";
    notify(now ? `${now.name} is ${now.state}, and ${atBoot}` : `${name} is removed`);
  });
}

const RELOAD = `Runs a service's new code, and reads its env files again.
With --socket, the new process takes over only once it is healthy, and no request is lost.
Without one, this is a restart.`;

const trigger = subcommand({
  name: "serviceman trigger",
  usage: "[options] NAME",
  about: "Runs a job now, waits, prints the end of its output, and exits with its exit code.",
  flags: WHERE_FLAGS,
  examples: ["serviceman trigger backup", "sudo serviceman trigger --system backup"],
}, async (flags, operands) => {
  const name = oneName(operands);
  const { log, ...exit } = await triggerService(name, whereOptions(flags));
  if (log) print(log);
  notify(exit.code === 0 ? `${name} succeeded` : `${name} failed: ${exitText(exit)}`);
  return exit.code;
});

export const CONTROL_COMMANDS: Record<string, Subcommand> = {
  start: action("start", "Starts a service, unless it is running.", startService, START_FLAGS),
  stop: action("stop", "Stops a service, until it is started or the next boot.", stopService),
  restart: action("restart", "Stops a service and starts it again.", restartService, START_FLAGS),
  reload: action("reload", RELOAD, reloadService, START_FLAGS),
  trigger,
  enable: action("enable", "Has a service start at boot.", enableService),
  disable: action("disable", "Keeps a service from starting at boot.", disableService),
  remove: action("remove", "Stops a service, and removes all but its logs.", removeService),
};
