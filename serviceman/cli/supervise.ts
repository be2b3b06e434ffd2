// What `serviceman run --config FILE` does for a config that serviceman wrote. From source,
// a background supervisor starts here, and saves memory by loading nothing else of serviceman.
import { interruption } from "../../internal/cli/interruption.ts";
import { runProgram } from "../../internal/cli/program.ts";
import { MODULE_URL } from "../../internal/module_url.ts";
import { readConfig } from "../definition/config.ts";
import { asWindowsService } from "../managers/windows/service_process.ts";
import { currentHost } from "../os/host.ts";
import { type Launch, LAUNCH_VARIABLE } from "../supervisor/environment.ts";
import type { SupervisorConfig } from "../supervisor/setup.ts";
import { supervise } from "../supervisor/supervise.ts";
import { superviseInView } from "./foreground.ts";

/** This is how an added service starts. Its program may be missing now and back in a minute. */
export function superviseAdded(config: SupervisorConfig): Promise<number> {
  const launch = Deno.env.get(LAUNCH_VARIABLE) as Launch | undefined;
  Deno.env.delete(LAUNCH_VARIABLE);
  const options = { launch, signal: interruption(), ownsProcess: true };
  // Under an init system, this process's output goes to the very log that it writes.
  const isWatched = !launch && (Deno.stderr.isTerminal() || Deno.pid === 1);
  return isWatched
    ? superviseInView(
      options.signal,
      (view) => supervise(currentHost(), config, { ...options, ...view }),
    )
    : asWindowsService(
      config,
      options.signal,
      (signal) => supervise(currentHost(), config, { ...options, signal }),
    );
}

// In a bundle, `import.meta.main` may be true for every module.
if (import.meta.main && import.meta.url !== MODULE_URL) {
  runProgram("serviceman", (args) => superviseAdded(readConfig(args.at(-1)!) as SupervisorConfig));
}
