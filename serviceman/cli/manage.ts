// The subcommands for services that exist.
import { parseCommand, UsageError, versionText, wholeNumber } from "../../internal/cli/flags.ts";
import { print, writeAllSync } from "../../internal/output.ts";
import { readServiceLog } from "../logs.ts";
import { getServiceStatus, listServices } from "../status.ts";
import type { ServiceOptions, ServiceStatus } from "../types.ts";
import { notify, WHERE_FLAGS, whereOptions } from "./common.ts";
import { listText, statusText } from "./table.ts";

const JSON_FLAG = { json: { help: "print JSON" } } as const;

function oneName(operands: string[]): string {
  if (operands.length !== 1) throw new UsageError("give the name of one service");
  return operands[0]!;
}

/** Makes a subcommand that takes a name and does one thing. */
export function action(
  verb: string,
  about: string,
  act: (name: string, options: ServiceOptions) => Promise<ServiceStatus | void>,
): (args: string[]) => Promise<void> {
  return async (args) => {
    const { flags, operands } = parseCommand(args, {
      name: `serviceman ${verb}`,
      usage: "[options] NAME",
      about,
      flags: WHERE_FLAGS,
      examples: [`serviceman ${verb} web`, `sudo serviceman ${verb} --system web`],
    });
    const name = oneName(operands);
    const now = await act(name, whereOptions(flags));
    const atBoot = now?.enabled ? "enabled" : "not enabled";
    notify(now ? `${now.name} is ${now.state}, and ${atBoot}` : `${name} is removed`);
  };
}

export async function status(args: string[]): Promise<void> {
  const { flags, operands } = parseCommand(args, {
    name: "serviceman status",
    usage: "[options] NAME",
    about: "Shows a service's state, process id, uptime and restarts, and where its files are.",
    flags: { ...JSON_FLAG, ...WHERE_FLAGS },
    examples: ["serviceman status web", "serviceman status --json web"],
  });
  const status = await getServiceStatus(oneName(operands), whereOptions(flags));
  print(flags.json ? JSON.stringify(status, null, 2) : statusText(status));
}

export async function list(args: string[]): Promise<void> {
  const { flags, operands } = parseCommand(args, {
    name: "serviceman list",
    usage: "[options]",
    about: "Lists the services that serviceman made.",
    flags: { all: { help: "list the other services too" }, ...JSON_FLAG, ...WHERE_FLAGS },
    examples: ["serviceman list", "serviceman list --all --json"],
  });
  if (operands.length > 0) throw new UsageError("list takes no name; for one service, use status");
  const statuses = await listServices({ ...whereOptions(flags), all: flags.all });
  if (flags.json) print(JSON.stringify(statuses, null, 2));
  else if (statuses.length > 0) print(listText(statuses, !!flags.all));
  else notify("there are no services; make one with serviceman add");
}

export async function logs(args: string[]): Promise<void> {
  const { flags, operands } = parseCommand(args, {
    name: "serviceman logs",
    usage: "[options] NAME",
    about: "Prints the end of a service's log.",
    flags: {
      follow: { help: "go on with what it writes, until Ctrl-C", aliases: ["f"] },
      lines: { help: "how many lines; default: 50", value: "N", aliases: ["n"] },
      ...WHERE_FLAGS,
    },
    examples: ["serviceman logs web", "serviceman logs -f -n 10 web"],
  });
  const lines = flags.lines === undefined ? undefined : wholeNumber("-n", flags.lines);
  const options = { ...whereOptions(flags), lines, follow: flags.follow };
  for await (const chunk of await readServiceLog(oneName(operands), options)) {
    writeAllSync(Deno.stdout, chunk);
  }
}

export function version(args: string[]): void {
  parseCommand(args, {
    name: "serviceman version",
    usage: "",
    about: "Shows the version.",
    flags: WHERE_FLAGS,
    examples: ["serviceman version"],
  });
  print(versionText("serviceman"));
}
