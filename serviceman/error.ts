import { quoted, reasonOf } from "../internal/message.ts";
import { ModuleError } from "../internal/module_error.ts";

/**
 * Why a call failed.
 *
 * - `invalid-option`: an option has a value that cannot be used.
 * - `invalid-name`: the name is not safe as a file name.
 * - `invalid-definition`: a definition, config file or env file is malformed.
 * - `unusable-path`: the program, the working folder or a path argument is missing or unfit.
 * - `unknown-account`: the user or group does not exist.
 * - `permission-denied`: the call needs root, or an administrator.
 * - `unsupported`: this manager cannot do or carry what was asked.
 * - `name-taken`: the name or socket belongs to another program, or to a service made by other means.
 * - `not-found`: no service has that name.
 * - `already-running`: a supervisor of that name is running.
 * - `manager-failed`: one of the manager's commands failed.
 * - `did-not-stay-up`: the program exited soon after its start, or did not become healthy.
 * - `io`: a file could not be read or written.
 *
 * @example
 * ```ts
 * import { getServiceStatus, type ServiceErrorCode } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const where = { manager: "supervisor", scope: "user", home } as const;
 * const status = await getServiceStatus("web", where).catch((error) => {
 *   const code: ServiceErrorCode = error.code;
 *   if (code !== "not-found") throw error;
 * });
 * console.log(status?.state ?? "not added yet");
 * await Deno.remove(home);
 * ```
 */
export type ServiceErrorCode =
  | "invalid-option"
  | "invalid-name"
  | "invalid-definition"
  | "unusable-path"
  | "unknown-account"
  | "permission-denied"
  | "unsupported"
  | "name-taken"
  | "not-found"
  | "already-running"
  | "manager-failed"
  | "did-not-stay-up"
  | "io";

/**
 * What this module throws.
 *
 * @example
 * ```ts
 * import { planService, ServiceError } from "@smallops/kit/serviceman";
 *
 * try {
 *   await planService({ name: "../escape", command: [Deno.execPath()] });
 * } catch (error) {
 *   if (!(error instanceof ServiceError)) throw error;
 *   console.log(error.code); // "invalid-name"
 * }
 * ```
 */
export class ServiceError extends ModuleError<ServiceErrorCode> {
  /** Always `"ServiceError"`. */
  override readonly name = "ServiceError";
  /** The last lines that a service wrote before it failed. */
  readonly log: string | undefined;
  /** After a failed start or reload: whether the socket had led to the new process before it failed. */
  readonly served: boolean;

  /** Makes an error. The message is one line. */
  constructor(
    code: ServiceErrorCode,
    message: string,
    options: ErrorOptions & { file?: string; line?: number; log?: string; served?: boolean } = {},
  ) {
    super(code, message, options);
    this.log = options.log;
    this.served = options.served ?? false;
  }
}

/** The same failure, with more to say of it. */
export function amended(
  cause: ServiceError,
  changes: { message?: string; log?: string; served?: boolean },
): ServiceError {
  const { message = cause.message, log = cause.log, served = cause.served } = changes;
  return new ServiceError(cause.code, message, { cause, file: cause.file, log, served });
}

/** Whether the operating system raised this. A missing Deno permission is not such an error. */
export function isSystemError(error: unknown): error is Error & { code?: string } {
  if (!(error instanceof Error) || error instanceof ServiceError) return false;
  // "No such file or directory (os error 2): stat 'x'"
  return /\(os error \d+\)/.test(error.message) || error instanceof Deno.errors.NotFound;
}

/** Names the file and the action in an error of the operating system. Others pass unchanged. */
export function fileError(action: string, file: string, cause: unknown): unknown {
  if (!isSystemError(cause)) return cause;
  const code = cause instanceof Deno.errors.PermissionDenied ? "permission-denied" : "io";
  const reason = reasonOf(cause).toLowerCase();
  return new ServiceError(code, `cannot ${action} ${file}: ${reason}`, { cause, file });
}

export function invalidOption(name: string, wanted: string, value: unknown): never {
  const given = typeof value === "string" ? quoted(value) : value;
  throw new ServiceError("invalid-option", `${name} takes ${wanted}, not ${given}`);
}

export function alreadyRunning(name: string): ServiceError {
  const message = `${name} is already running; end it with: serviceman stop ${name}`;
  return new ServiceError("already-running", message);
}
