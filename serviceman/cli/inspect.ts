// The subcommands that only look.
import { type Subcommand, subcommand } from "../../internal/cli/subcommands.ts";
import { UsageError, wholeNumber } from "../../internal/cli/flags.ts";
import { print, writeAllSync } from "../../internal/output.ts";
import { readServiceLog } from "../logs.ts";
import { getServiceStatus, listServices } from "../status.ts";
import { oneName, WHERE_FLAGS, whereOptions } from "./common.ts";
import { notify } from "./terminal.ts";
import { listText, statusText } from "./table.ts";

const JSON_FLAG = { json: { help: "print JSON" } } as const;

export const status: Subcommand = subcommand({
  name: "serviceman status",
  usage: "[options] NAME",
  about: "Shows a service's state, health, last exit and next run, and where its files are.",
  flags: { ...JSON_FLAG, ...WHERE_FLAGS },
  examples: ["serviceman status web", "serviceman status --json web"],
}, async (flags, operands) => {
  const status = await getServiceStatus(oneName(operands), whereOptions(flags));
  print(flags.json ? JSON.stringify(status, null, 2) : statusText(status));
});

export const list: Subcommand = subcommand({
  name: "serviceman list",
  usage: "[options]",
  about: "Lists the services that serviceman made.",
  flags: { all: { help: "list the other services too" }, ...JSON_FLAG, ...WHERE_FLAGS },
  examples: ["serviceman list", "serviceman list --all --json"],
}, async (flags, operands) => {
  if (operands.length > 0) throw new UsageError("list takes no name; for one service, use status");
  const statuses = await listServices({ ...whereOptions(flags), all: flags.all });
  if (flags.json) print(JSON.stringify(statuses, null, 2));
  else if (statuses.length > 0) print(listText(statuses, !!flags.all));
  else notify("there are no services; make one with serviceman add");
});

export const logs: Subcommand = subcommand({
  name: "serviceman logs",
  usage: "[options] NAME",
  about: "Prints the end of a service's log.",
  flags: {
    follow: { help: "go on with what it writes, until Ctrl-C", aliases: ["f"] },
    lines: { help: "how many lines; default: 50", value: "N", aliases: ["n"] },
    ...WHERE_FLAGS,
  },
  examples: ["serviceman logs web", "serviceman logs -f -n 10 web"],
}, async (flags, operands) => {
  const lines = flags.lines === undefined ? undefined : wholeNumber("-n", flags.lines);
  const options = { ...whereOptions(flags), lines, follow: flags.follow };
  for await (const chunk of await readServiceLog(oneName(operands), options)) {
    writeAllSync(Deno.stdout, chunk);
  }
});
