// The entry of a background supervisor that runs from source. It takes the same arguments as
// `serviceman run --config FILE`, and saves 3 MB by loading nothing else of serviceman.
import { runProgram } from "../../internal/cli/program.ts";
import { readConfig } from "../definition/config.ts";
import type { SupervisorConfig } from "../supervisor/setup.ts";
import { superviseAdded } from "./supervise.ts";

if (import.meta.main) {
  runProgram("serviceman", (args) => superviseAdded(readConfig(args.at(-1)!) as SupervisorConfig));
}
