import { located, reasonOf } from "../internal/message.ts";
import { ModuleError } from "../internal/module_error.ts";

/**
 * What went wrong, for a program to act on.
 *
 * - `invalid-project`: `smallops.json`, the commit or an option cannot be used.
 * - `invalid-settings`: the sheet or a secret cannot be used.
 * - `not-found`: there is no such site, release, process or backup.
 * - `wrong-database`: the database is missing, or is another than before.
 * - `unsupported`: this cannot be done on this system, or by this user.
 * - `failed`: a command, a migration, a rehearsal or a service failed.
 *
 * @example
 * ```ts
 * import type { DeployErrorCode } from "@smallops/kit/deploy";
 *
 * function isForTheSheetsOwner(code: DeployErrorCode): boolean {
 *   return code === "invalid-settings";
 * }
 * ```
 */
export type DeployErrorCode =
  | "invalid-project"
  | "invalid-settings"
  | "not-found"
  | "wrong-database"
  | "unsupported"
  | "failed";

/**
 * The error that this module throws. After a failed step, its message has three lines: why it
 * failed, what is live now, and what to do next.
 *
 * @example
 * ```ts
 * import { deploy, DeployError } from "@smallops/kit/deploy";
 *
 * const folder = await Deno.makeTempDir();
 * try {
 *   await deploy({ folder });
 * } catch (error) {
 *   if (!(error instanceof DeployError)) throw error;
 *   console.log(error.code); // invalid-project
 * }
 * await Deno.remove(folder);
 * ```
 */
export class DeployError extends ModuleError<DeployErrorCode> {
  /** Always `"DeployError"`. */
  override readonly name = "DeployError";
  /** The end of what the failed command or process wrote, without the secrets. */
  readonly log: string | undefined;
  /** What to do next, where this failure has a cure of its own. */
  readonly advice: string | undefined;

  /** Makes an error. */
  constructor(
    code: DeployErrorCode,
    message: string,
    options: ErrorOptions & { file?: string; log?: string; advice?: string } = {},
  ) {
    super(code, message, options);
    this.log = options.log;
    this.advice = options.advice;
  }
}

/** Any failure as this module's, with the log that another module's error carries. */
export function asDeployError(cause: unknown): DeployError {
  if (cause instanceof DeployError) return cause;
  const path = /\(os error \d+\): \w+ '(.+?)'/.exec(String(cause))?.[1];
  return new DeployError("failed", located(reasonOf(cause), { file: path }), {
    cause,
    log: (cause as DeployError)?.log,
  });
}

/** The same failure in other words. */
export function reworded(
  cause: unknown,
  reword: (message: string) => string,
  advice?: string,
): DeployError {
  const { code, message, log, advice: own } = asDeployError(cause);
  return new DeployError(code, reword(message), { cause, log, advice: advice ?? own });
}
