/**
 * What keeps a service running. `supervisor` is serviceman itself, which does not start at boot.
 *
 * @example
 * ```ts
 * import { type ManagerName, planService } from "@smallops/kit/serviceman";
 *
 * const manager: ManagerName = "launchd";
 * const plan = await planService({ name: "web", command: [Deno.execPath()] }, { manager });
 * console.log(plan.content); // holds "<key>KeepAlive</key>"
 * ```
 */
export type ManagerName = "systemd" | "openrc" | "launchd" | "windows" | "supervisor";

/**
 * Whether a service belongs to one user or to the machine.
 *
 * @example
 * ```ts
 * import { planService, type ServiceScope } from "@smallops/kit/serviceman";
 *
 * const scope: ServiceScope = "user";
 * const plan = await planService({ name: "web", command: [Deno.execPath()], scope });
 * console.log(plan.scope); // "user"
 * ```
 */
export type ServiceScope = "user" | "system";

/**
 * A program, and how to run it as a service.
 *
 * @example
 * ```ts
 * import { planService, type ServiceDefinition } from "@smallops/kit/serviceman";
 *
 * const definition: ServiceDefinition = {
 *   title: "Task Server",
 *   command: [Deno.execPath(), "task", "serve"],
 *   rawArgs: ["--prefix", "/api"],
 *   env: { PORT: "8080" },
 * };
 * console.log((await planService(definition)).name); // "task-server"
 * ```
 */
export interface ServiceDefinition {
  /** The program, found on `PATH`, and its arguments. Paths are made absolute and must exist. */
  command: readonly string[];
  /** Further arguments, which are passed untouched. */
  rawArgs?: readonly string[];
  /** Letters, digits, `.`, `_` and `-`. Default: made from the title, the script or the program. */
  name?: string;
  /** A name for people to read. */
  title?: string;
  /** A line about the service. */
  description?: string;
  /** Its home page or manual. */
  url?: string;
  /** Its label in launchd, such as `com.example.web`. Default: the name. */
  reverseDns?: string;
  /** The folder that it starts in. Default: the current one. */
  workdir?: string;
  /** The folder of `NAME.log`. Default: `~/.local/share/NAME/var/log`, or `/var/log/NAME`. */
  logdir?: string;
  /** Its `PATH`. Default: the caller's. An empty string leaves it to the manager. */
  path?: string;
  /** Its environment. The values are kept where other users cannot read them. */
  env?: Readonly<Record<string, string>>;
  /** Starts from an empty environment, where it would otherwise inherit the caller's. */
  cleanEnv?: boolean;
  /** Default: `system` when a privileged caller adds it, and otherwise `user`. */
  scope?: ServiceScope;
  /** The user that a system service runs as. Default: root. */
  username?: string;
  /** The group that it runs as. Default: the user's own. */
  groupname?: string;
  /** Whether it starts again after every exit. Default: true. */
  restart?: boolean;
  /** Raises its limit of open files. */
  production?: boolean;
  /** Lets an ordinary user listen on ports below 1024. */
  privilegedPorts?: boolean;
  /** On systemd: private `/tmp` and devices, hidden homes, and a read-only system. */
  multiuserProtection?: boolean;
  /** Files of variables, which `env` wins over. `reloadService` reads them again. */
  envFiles?: readonly string[];
  /** How to read `envFiles`. Default: as `sh` does, or as dotenv does where only that can. */
  envFormat?: "sh" | "dotenv";
  /** A URL that answers 2xx while the program is well. With `socket`, a path such as `/health`. */
  health?: string;
  /** Headers for the health check, such as `Host`. */
  healthHeaders?: Readonly<Record<string, string>>;
  /** The Unix socket that a proxy connects to. With one, a reload loses no request. */
  socket?: string;
  /** The group that may connect to `socket`, besides the service's user. `*` is every user. */
  socketGroup?: string;
  /** For a program that takes only a port: the variable that gives it a free one, behind `socket`. */
  portEnv?: string;
  /** How long the old process waits after a reload, to take over if the new one dies. Default: 3000. */
  standbyMs?: number;
  /** Whether the program finishes its requests after SIGTERM, so that a reload need not wait first. */
  drains?: boolean;
  /** A cron pattern, such as `0 3 * * *`. The program is then a job that runs at those times. */
  schedule?: string;
  /** How long one run of a job may take before it is ended. Default: no limit. */
  jobTimeoutMs?: number;
  /** The memory that the program and its children may hold. Above it, the program restarts. */
  memoryBytes?: number;
  /** How long the program has to exit after SIGTERM, before it is killed. Default: its manager's. */
  stopTimeoutMs?: number;
  /** A shell command that runs once for a crash loop, failed health or a failed job. */
  onFailure?: string;
}

/**
 * What most calls take.
 *
 * @example
 * ```ts
 * import { listServices, type ServiceOptions } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const options: ServiceOptions = { manager: "supervisor", scope: "user", home };
 * console.log(await listServices(options)); // []
 * await Deno.remove(home);
 * ```
 */
export interface ServiceOptions {
  /** Default: the one that runs this machine, or else `supervisor`. */
  manager?: ManagerName;
  /** Default: the definition's, or wherever a service of that name is. */
  scope?: ServiceScope;
  /** The home folder that holds user services. Default: `HOME`. */
  home?: string;
  /** Cancels the call. A cancelled `addService` puts back what was there before. */
  signal?: AbortSignal;
  /** Receives warnings, and what was assumed. */
  onNotice?: (message: string) => void;
}

/**
 * What `startService`, `restartService` and `reloadService` take.
 *
 * @example
 * ```ts
 * import { reloadService, type StartServiceOptions } from "@smallops/kit/serviceman";
 *
 * // Gives a slow release two minutes to become healthy.
 * export async function deploy(signal: AbortSignal): Promise<void> {
 *   const options: StartServiceOptions = { watchMs: 120_000, signal, onNotice: console.warn };
 *   await reloadService("web", options);
 * }
 * ```
 */
export interface StartServiceOptions extends ServiceOptions {
  /**
   * How long the program has to stay up; default: 1000. With `health` or `socket`, how long it may
   * take to answer; default: the `watchMs` that it was added with, or 30000.
   */
  watchMs?: number;
}

/**
 * What `addService` and `planService` take.
 *
 * @example
 * ```ts
 * import { type AddServiceOptions, planService } from "@smallops/kit/serviceman";
 *
 * const options: AddServiceOptions = { force: true, start: false };
 * const plan = await planService({ command: ["./not-built-yet"] }, options);
 * console.log(plan.name); // "not-built-yet"
 * ```
 */
export interface AddServiceOptions extends ServiceOptions {
  /** Goes on, with a notice, when a program, path, user or group is missing. */
  force?: boolean;
  /** Takes the name from another program, or from a service that serviceman did not make. */
  replace?: boolean;
  /** Whether to start the service now. Default: true. */
  start?: boolean;
  /**
   * How long the program has to stay up; default: 3000. With `health` or `socket`, how long it may
   * take to answer; default: 30000.
   */
  watchMs?: number;
}

/**
 * What `addService` would do.
 *
 * @example
 * ```ts
 * import { planService, type ServicePlan } from "@smallops/kit/serviceman";
 *
 * const plan: ServicePlan = await planService(
 *   { name: "web", command: [Deno.execPath()] },
 *   { manager: "launchd", scope: "system" },
 * );
 * console.log(plan.steps); // holds "launchctl enable system/web"
 * ```
 */
export interface ServicePlan {
  /** The service's name. */
  name: string;
  /** What would keep it running. */
  manager: ManagerName;
  /** Whose service it would be. */
  scope: ServiceScope;
  /** Where its service file would go. */
  file: string;
  /** That file's text. With launchd, Windows and the supervisor, it holds the values of `env`. */
  content: string;
  /** The steps, in order, for people to read. */
  steps: string[];
}

/**
 * A service as it is now. What its manager does not know is `null`.
 *
 * @example
 * ```ts
 * import { addService, type ServiceStatus } from "@smallops/kit/serviceman";
 *
 * const home = await Deno.makeTempDir();
 * const status: ServiceStatus = await addService(
 *   { name: "web", command: [Deno.execPath()] },
 *   { manager: "supervisor", scope: "user", home, start: false },
 * );
 * console.log([status.state, status.pid]); // ["stopped", null]
 * await Deno.remove(home, { recursive: true });
 * ```
 */
export interface ServiceStatus {
  /** The service's name. */
  name: string;
  /** What keeps it running. */
  manager: ManagerName;
  /** Whose service it is. */
  scope: ServiceScope;
  /**
   * `restarting` is the wait after an exit, or a crash loop. `failed` is an error with no restart to
   * come. `starting` and `unhealthy` go by the health check, and `scheduled` is a job between runs.
   */
  state:
    | "running"
    | "starting"
    | "unhealthy"
    | "scheduled"
    | "restarting"
    | "stopped"
    | "failed"
    | "unknown";
  /** Whether it starts at boot, or at logon. */
  enabled: boolean;
  /** Whether serviceman made it, in this edition or the Go one. */
  managed: boolean;
  /** The program's process id. */
  pid: number | null;
  /** The time since the program last started. */
  uptimeMs: number | null;
  /** How often the manager has had to start it again. */
  restarts: number | null;
  /** Its service file. */
  file: string | null;
  /** The file that its output goes to. */
  logFile: string | null;
  /** Whether the program keeps exiting soon after each start. */
  crashLoop: boolean;
  /** How the program or job last ended, and when. `reason` says why serviceman ended it. */
  lastExit:
    | { code: number | null; signal: string | null; reason: string | null; at: string | null }
    | null;
  /** When and why the last reload failed, until one succeeds. */
  failedReload: { at: string; reason: string } | null;
  /** When and why `onFailure` last failed itself. */
  failedAlert: { at: string; reason: string } | null;
  /** What the last health check found wrong. */
  healthProblem: string | null;
  /** When a job runs next, in ISO 8601. */
  nextRunAt: string | null;
  /** The URL or path of its health check. */
  health: string | null;
  /** The Unix socket that leads to it. */
  socket: string | null;
  /** The group that may connect to the socket. */
  socketGroup: string | null;
  /** The variable that gives it a port behind the socket. */
  portEnv: string | null;
  /** A job's cron pattern. */
  schedule: string | null;
  /** The time zone of that pattern, while the job is started. */
  timeZone: string | null;
  /** How long one run of the job may take. */
  jobTimeoutMs: number | null;
  /** Its memory limit. */
  memoryBytes: number | null;
  /** How long it has to exit after SIGTERM, if that was chosen. */
  stopTimeoutMs: number | null;
  /** The command that runs when it fails. */
  onFailure: string | null;
}
