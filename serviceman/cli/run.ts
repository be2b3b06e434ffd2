import { print, writeAllSync } from "../../internal/output.ts";
import { currentHost } from "../os/host.ts";
import { planRun, runService } from "../run.ts";
import { type Launch, LAUNCH_VARIABLE } from "../supervisor/environment.ts";
import { isSupervisorConfig, type SupervisorConfig } from "../supervisor/setup.ts";
import { supervise } from "../supervisor/supervise.ts";
import { interruption, notify, type Subcommand, subcommand, WHERE_FLAGS } from "./common.ts";
import { ADD_FLAGS, configFrom, definitionFrom, optionsFrom, USAGE } from "./definition_flags.ts";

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

function showOutput(bytes: Uint8Array, stream: "stdout" | "stderr"): void {
  try {
    writeAllSync(Deno[stream], bytes);
  } catch {
    // A reader that has gone away is no reason to stop the program. The log has it all.
  }
}

/** This is how an added service starts. Its program may be missing now and back in a minute. */
function superviseAdded(config: SupervisorConfig): Promise<number> {
  const launch = Deno.env.get(LAUNCH_VARIABLE) as Launch | undefined;
  Deno.env.delete(LAUNCH_VARIABLE);
  // Under an init system, this process's output goes to the very log that it writes.
  const isWatched = !launch && (Deno.stderr.isTerminal() || Deno.pid === 1);
  const shown = isWatched ? { onNotice: notify, onOutput: showOutput } : {};
  return supervise(currentHost(), config, { ...shown, launch, signal: interruption() });
}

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
    return await runService(definition, {
      ...options,
      detach: flags.daemon,
      signal,
      onOutput: showOutput,
    });
  }
  const planned = await planRun(currentHost(), definition, options);
  // Without serviceman's own notes, it is a config to save and edit.
  const plain = { ...planned, "//": undefined, serviceman: undefined };
  if (flags.dryrun) print(JSON.stringify(plain, null, 2));
});
