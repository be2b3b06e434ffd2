import { interruption } from "../../internal/cli/interruption.ts";
import { type Subcommand, subcommand } from "../../internal/cli/subcommands.ts";
import { print, say, writeAllSync } from "../../internal/output.ts";
import { addService, planService } from "../add.ts";
import { notify } from "./terminal.ts";
import { ADD_FLAGS, configFrom, definitionFrom, optionsFrom, USAGE } from "./definition_flags.ts";
import { statusText } from "./table.ts";

export const add: Subcommand = subcommand({
  name: "serviceman add",
  usage: USAGE,
  about: "Installs or updates a service, starts it, and undoes all that if it does not stay up.\n" +
    "Options end at the program. Before --, paths are made absolute and must exist.",
  flags: ADD_FLAGS,
  flagsEndAtOperand: true,
  examples: [
    "serviceman add --name web --env PORT=8080 node ./server.js",
    "sudo serviceman add --username www-data --cap-net-bind ./server -- --prefix /api",
    "sudo serviceman add --socket /run/web.sock --socket-group caddy --health /health deno task start",
    "serviceman add --schedule '30 3 * * *' ./backup.sh",
    "serviceman add --dryrun --manager launchd --config ./web.json",
  ],
}, async (flags, operands) => {
  const options = optionsFrom(flags);
  const definition = definitionFrom(flags, operands, configFrom(flags, operands));
  if (!flags.dryrun) {
    return print(statusText(await addService(definition, { ...options, signal: interruption() })));
  }
  const { content, steps } = await planService(definition, options);
  writeAllSync(Deno.stdout, content);
  notify("this was a dry run; the steps would be:");
  for (const step of steps) say(`  ${step}`);
});
