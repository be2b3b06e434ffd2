/**
 * Ships a commit, its settings and its migrations as one release, or changes nothing. Run as a
 * program, this module is `smallops`.
 *
 * @example
 * ```ts
 * import { deploy, DeployError } from "@smallops/kit/deploy";
 *
 * export async function release(folder: string): Promise<void> {
 *   try {
 *     await deploy({ folder, onProgress: ({ name, text }) => console.log(name, text) });
 *   } catch (error) {
 *     if (!(error instanceof DeployError)) throw error;
 *     console.error(error.log ?? "", error.message);
 *   }
 * }
 * ```
 *
 * @module
 */
import { runProgram, startIfEntry } from "../internal/cli/program.ts";
import { offerProgram } from "../internal/relaunch.ts";
import { main } from "./cli/main.ts";
import { DeployError } from "./error.ts";

export { deploy } from "./deploy.ts";
export { DeployError, type DeployErrorCode } from "./error.ts";
export { rollback } from "./rollback.ts";
export { getSiteStatus } from "./status.ts";
export type { DeployOptions, HistoryEntry, SiteOptions, SiteStatus } from "./types.ts";

offerProgram("deploy", main);
if (import.meta.main) {
  startIfEntry(import.meta.url, DeployError, () => runProgram("smallops", main));
}
