import { interruption } from "../../internal/cli/interruption.ts";
import { type Subcommand, subcommand } from "../../internal/cli/subcommands.ts";
import { print } from "../../internal/output.ts";
import { currentHost } from "../os/host.ts";
import { planRun, run as runOn } from "../run.ts";
import { isSupervisorConfig } from "../supervisor/setup.ts";
import { WHERE_FLAGS } from "./common.ts";
import { ADD_FLAGS, configFrom, definitionFrom, optionsFrom, USAGE } from "./definition_flags.ts";
import { superviseInView } from "./foreground.ts";
import { superviseAdded } from "./supervise.ts";

const RUN_FLAGS = {
  ...ADD_FLAGS,
  system: { help: "use the lock and the log of a system service" },
  daemon: { help: "go into the background" },
  manager: { ...WHERE_FLAGS.manager, help: "as for add; run is always the supervisor" },
  replace: { help: "as for add; no effect here" },
  watch: { ...ADD_FLAGS.watch, help: "how long it may take to be healthy at a reload" },
  "no-start": { help: "only check the arguments" },
  dryrun: { ...ADD_FLAGS.dryrun, help: "print the config that it would follow; run nothing" },
} as const;

export const run: Subcommand = subcommand({
  name: "serviceman run",
  usage: USAGE,
  about: "Keeps a program running, and shows and logs its output, without installing anything.",
  flags: RUN_FLAGS,
  flagsEndAtOperand: true,
  examples: ["serviceman run --config ./web.json", "serviceman run --daemon node ./server.js"],
}, async (flags, operands) => {
  const options = optionsFrom(flags);
  const config = configFrom(flags, operands);
  if (config && isSupervisorConfig(config) && Object.keys(flags).length === 1) {
    return await superviseAdded(config);
  }
  const definition = definitionFrom(flags, operands, config);
  if (!flags.dryrun && options.start) {
    const signal = interruption();
    const running = { ...options, detach: flags.daemon, signal };
    return await superviseInView(
      signal,
      (view) => runOn(currentHost(), definition, running, { ...view, ownsProcess: true }),
    );
  }
  const planned = await planRun(currentHost(), definition, options);
  // Without serviceman's own notes, it is a config to save and edit.
  const plain = { ...planned, "//": undefined, serviceman: undefined };
  if (flags.dryrun) print(JSON.stringify(plain, null, 2));
});
