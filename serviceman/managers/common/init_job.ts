// What systemd, OpenRC or launchd is given to run: the program itself, or else serviceman's
// supervisor, for a service that asks for more than they offer.
import { dirname, join } from "../../../internal/path.ts";
import { renderConfig } from "../../definition/config.ts";
import { metadataOf, type ServiceMetadata } from "../../definition/metadata.ts";
import { needsSupervisor, type ResolvedService } from "../../definition/resolve.ts";
import { findWrapper } from "../../definition/wrapper.ts";
import { findSetpriv } from "../../os/account.ts";
import { actingUser } from "../../os/as_user.ts";
import { PRIVATE, statIfReadable } from "../../os/files.ts";
import { type Host, ownFolder } from "../../os/host.ts";
import { findSelf } from "../../../internal/relaunch.ts";
import type { Step } from "../../os/step.ts";
import { runFolderOf, withLessMemory } from "../../supervisor/background.ts";
import { Instance } from "../../supervisor/instance.ts";
import { DEFAULT_STOP_TIMEOUT_MS } from "../../supervisor/setup.ts";
import type { ServiceScope } from "../../types.ts";
import { planCopy } from "./installed_copy.ts";
import { type InstalledService, type ServiceFile, unsupported } from "../manager.ts";
import { optionName } from "../../../internal/option_name.ts";

export interface InitJob {
  /** The service as the init system sees it. */
  service: ResolvedService;
  metadata: ServiceMetadata;
  isSupervised: boolean;
  /** Where the init system sends the job's output. Missing where root must not open the log. */
  outputFile?: string;
  /**
   * Whether its first process is to be signalled alone, and the rest after it. Otherwise the program
   * would get a second SIGTERM: from a task runner, or from systemd once a shell has died.
   */
  stopsInTurn: boolean;
  /** The supervisor's config and its copy of serviceman. */
  files: ServiceFile[];
  notices: string[];
}

/** What the supervisor gets to exit in, after its program's time to stop. */
const STOP_MARGIN_MS = 5000;

function supervisorPaths(
  host: Host,
  scope: ServiceScope,
  name: string,
): { configFile: string; executable: string; script: string } {
  const folder = ownFolder(host, scope);
  return {
    configFile: join(folder, "supervised", `${name}.json`),
    executable: join(folder, "bin", `${name}.bin`),
    script: join(folder, "bin", `${name}.js`),
  };
}

/** Every file that a service has if it is supervised. */
export function supervisorFiles(host: Host, scope: ServiceScope, name: string): string[] {
  return Object.values(supervisorPaths(host, scope, name));
}

export function removeSupervisorState({ name, metadata }: InstalledService): Step[] {
  const runFolder = metadata?.runFolder;
  if (!runFolder) return [];
  return [{ text: "remove its state", run: () => new Instance(runFolder, name).removeFiles() }];
}

/** Whether a program is where installers leave it for good. Root runs only root's own. */
function staysInPlace(host: Host, scope: ServiceScope, executable: string): boolean {
  const folder = dirname(executable);
  if (scope === "user" && folder === join(host.home, ".deno", "bin")) return true;
  return ["/usr/bin", "/usr/local/bin"].includes(folder) && statIfReadable(executable)?.uid === 0;
}

function directJob(service: ResolvedService): InitJob {
  const wrapper = findWrapper(service.command);
  const notices = [];
  if (wrapper === "shell-over-task-runner") {
    notices.push(
      "its shell starts a task runner, so a stop may cut the program short; " +
        "put exec before that command",
    );
  }
  return {
    service,
    metadata: metadataOf(service),
    isSupervised: false,
    outputFile: service.logFile,
    stopsInTurn: wrapper === "task-runner" || wrapper === "plain-shell",
    files: [],
    notices,
  };
}

function refuseLowPortsWithoutSetpriv({ privilegedPorts, username }: ResolvedService): void {
  const isNeeded = privilegedPorts && username && username !== "root" && Deno.build.os === "linux";
  if (!isNeeded || findSetpriv()) return;
  const option = optionName("privilegedPorts", "--cap-net-bind");
  unsupported(`the supervisor needs setpriv for ${option}; install util-linux`);
}

function supervisedJob(host: Host, service: ResolvedService): InitJob {
  refuseLowPortsWithoutSetpriv(service);
  const { name, scope, stopTimeoutMs = DEFAULT_STOP_TIMEOUT_MS } = service;
  const { configFile, executable, script } = supervisorPaths(host, scope, name);
  const self = findSelf();
  const copy = planCopy(host, self, {
    executable: staysInPlace(host, scope, self.executable) ? undefined : executable,
    script,
  });
  const metadata = { ...metadataOf(service), runFolder: runFolderOf(host, scope), configFile };
  const config = { path: configFile, content: renderConfig(service, metadata), mode: PRIVATE };
  return {
    // The supervisor itself gives the program its user, folder and variables.
    service: {
      ...service,
      command: [...withLessMemory(copy.launcher), "run", "--config", configFile],
      workdir: host.root,
      path: undefined,
      env: {},
      username: undefined,
      groupname: undefined,
      privilegedPorts: false,
      restart: service.restart || service.schedule !== undefined,
      stopTimeoutMs: stopTimeoutMs + STOP_MARGIN_MS,
    },
    metadata,
    isSupervised: true,
    outputFile: service.logFile,
    stopsInTurn: false,
    files: [config, ...copy.files],
    notices: [],
  };
}

export function initJobFor(host: Host, service: ResolvedService): InitJob {
  const { logFile, username } = service;
  if (!actingUser(service, logFile)) {
    return needsSupervisor(service) ? supervisedJob(host, service) : directJob(service);
  }
  // An init system and logrotate open a log as root, and would follow a link that the user made.
  const notice = `it runs under the supervisor, since ${username} can replace its log; ` +
    `to run it directly, choose a ${optionName("logdir", "--logdir")} that only root can write`;
  const notices = needsSupervisor(service) ? [] : [notice];
  return { ...supervisedJob(host, service), outputFile: undefined, notices };
}
