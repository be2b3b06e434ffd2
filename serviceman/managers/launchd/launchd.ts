import { optionName } from "../../../internal/option_name.ts";
import { basename, join } from "../../../internal/path.ts";
import { ServiceError } from "../../error.ts";
import { filesIn, PRIVATE, PUBLIC, readText } from "../../os/files.ts";
import type { CommandResult, Host } from "../../os/host.ts";
import {
  commandError,
  commandLine,
  commandStep,
  onlyIf,
  runSteps,
  type Step,
  whileEnabled,
} from "../../os/step.ts";
import { waitUntil } from "../../os/wait.ts";
import type { ServiceScope } from "../../types.ts";
import { withExitHistory } from "../common/exit_history.ts";
import { initJobFor, removeSupervisorState, supervisorFiles } from "../common/init_job.ts";
import { unrotatedLog } from "../common/logrotate.ts";
import {
  ignoredSettings,
  type InstalledService,
  type Manager,
  readMarks,
  type RuntimeState,
} from "../manager.ts";
import { DEFAULT_EXIT_TIMEOUT_MS, readSetting, renderPlist, variableNamesIn } from "./plist.ts";
import { parseElapsedMs, parseJob } from "./runtime_state.ts";

// Exit codes of launchctl.
const NO_SUCH_PROCESS = 3;
const STILL_UNLOADING = 5;
const IN_PROGRESS = 36;
const NOT_LOADED = 113;
/** For `gui/UID` while that user is not logged in at the screen. */
const NO_DOMAIN = [112, 125];

const UNLOAD_MARGIN_MS = 10_000;
const SPAWN_TIMEOUT_MS = 15_000;

/** Loads the job `$1/$2` afresh from `$3`, in at most `$4` seconds. `$5` keeps it disabled or not. */
const RELOAD_JOB = `exec 2>/dev/null
launchctl bootout "$1/$2"
launchctl enable "$1/$2"
waited=0
until launchctl bootstrap "$1" "$3" || [ $((waited += 1)) -gt "$4" ]; do sleep 1; done
launchctl kickstart "$1/$2"
launchctl "$5" "$1/$2"`;

function unloadTimeoutMs({ metadata }: InstalledService): number {
  return Math.max(metadata?.stopTimeoutMs ?? 0, DEFAULT_EXIT_TIMEOUT_MS) + UNLOAD_MARGIN_MS;
}

export function launchd(host: Host, scope: ServiceScope): Manager {
  const isAgent = scope === "user";
  const folder = isAgent
    ? join(host.home, "Library", "LaunchAgents")
    : join(host.root, "Library", "LaunchDaemons");
  const domain = isAgent ? `gui/${host.sudoUid ?? host.uid}` : "system";
  const owner = isAgent ? host.sudoUid ?? undefined : undefined;

  const filesOf = (file: string, name: string): string[] => [
    file,
    ...supervisorFiles(host, scope, name),
  ];
  const launchctl = (verb: string, { id }: InstalledService, alsoFine?: number[]): Step =>
    commandStep(host, ["launchctl", verb, `${domain}/${id}`], { alsoFine });
  const print = ({ id }: InstalledService): Promise<CommandResult> =>
    host.run(["launchctl", "print", `${domain}/${id}`]);
  const ps = async (field: string, pid: number): Promise<string> =>
    (await host.run(["ps", "-o", `${field}=`, "-p", String(pid)])).stdout.trim();

  function readInstalled({ stem, file }: { stem: string; file: string }): InstalledService {
    const marks = readMarks(file);
    const plist = readText(file) ?? "";
    const logFile = marks.logFile ?? readSetting(plist, "StandardOutPath");
    // The Go tool's plist holds the name only as that of the log.
    const name = marks.metadata?.name ??
      (marks.managed && logFile ? basename(logFile, ".log") : stem);
    const id = readSetting(plist, "Label") ?? stem;
    const username = readSetting(plist, "UserName");
    return { ...marks, name, id, file, files: filesOf(file, name), logFile, username };
  }

  /** Over ssh, with nobody at the screen, there is no domain to load an agent into. */
  const checkDomain: Step = {
    text: `check that ${domain} exists`,
    async run(): Promise<void> {
      if (!NO_DOMAIN.includes((await host.run(["launchctl", "print", domain])).code)) return;
      const cure = optionName('scope: "system" and username', "--system --username USER");
      const message =
        "a user service of launchd runs only while you are logged in at the screen; " +
        `log in there, or add it under sudo with ${cure}`;
      throw new ServiceError("manager-failed", message);
    },
  };

  async function isEnabled({ id }: InstalledService): Promise<boolean> {
    const { stdout } = await host.run(["launchctl", "print-disabled", domain]);
    // Older systems write `true` where newer ones write `disabled`.
    return !["disabled", "true"].some((word) => stdout.includes(`"${id}" => ${word}`));
  }

  async function inspect(installed: InstalledService): Promise<RuntimeState> {
    const enabled = await isEnabled(installed);
    const { code, stdout } = await print(installed);
    if (code !== 0) return { state: "stopped", enabled };
    const job = parseJob(stdout, installed.metadata?.restart ?? installed.managed);
    const elapsedMs = job.pid && parseElapsedMs(await ps("etime", job.pid));
    const startedAt = elapsedMs === undefined ? undefined : Date.now() - elapsedMs;
    return withExitHistory({ ...job, enabled, startedAt });
  }

  /** launchd ends a job's process group, and a supervisor ends those of its children. */
  async function contains(installed: InstalledService): Promise<boolean> {
    const { pid } = parseJob((await print(installed)).stdout, true);
    if (pid === undefined) return false;
    const group = Number(await ps("pgid", Deno.pid));
    return group === pid || Number(await ps("ppid", group)) === pid;
  }

  function bootout(installed: InstalledService): Step {
    const step = launchctl("bootout", installed, [
      NO_SUCH_PROCESS,
      IN_PROGRESS,
      NOT_LOADED,
      ...NO_DOMAIN,
    ]);
    return {
      text: step.text,
      async run(): Promise<void> {
        await step.run();
        const isUnloaded = async (): Promise<boolean> => (await print(installed)).code !== 0;
        await waitUntil(isUnloaded, unloadTimeoutMs(installed), 250);
      },
    };
  }

  function bootstrap(installed: InstalledService): Step {
    const command = ["launchctl", "bootstrap", domain, installed.file!];
    return {
      text: commandLine(command),
      async run(): Promise<void> {
        // A job that is loaded but idle would keep its old plist.
        if ((await print(installed)).code === 0) await bootout(installed).run();
        let result!: CommandResult;
        const isSettled = async (): Promise<boolean> =>
          (result = await host.run(command)).code !== STILL_UNLOADING;
        await waitUntil(isSettled, 15_000, 250);
        if (result.code === 0) return;
        if (isAgent) await checkDomain.run();
        throw commandError(command, result);
      },
    };
  }

  /** launchd may put off RunAtLoad for good. A job that has run once must not run a second time. */
  function kickstart(installed: InstalledService): Step {
    const isDeferred = async (): Promise<boolean> =>
      /^\truns = 0$/m.test((await print(installed)).stdout);
    const kick = launchctl("kickstart", installed);
    const step = installed.metadata?.restart === false ? onlyIf(isDeferred, kick) : kick;
    return {
      text: step.text,
      async run(): Promise<void> {
        await step.run();
        if (await waitUntil(async () => !await isDeferred(), SPAWN_TIMEOUT_MS, 250)) return;
        const message =
          `launchd has put off the start; see: launchctl print ${domain}/${installed.id}`;
        throw new ServiceError("manager-failed", message);
      },
    };
  }

  const start = (installed: InstalledService): Step[] => [
    whileEnabled(bootstrap(installed), {
      isEnabled: () => isEnabled(installed),
      enable: launchctl("enable", installed),
      disable: launchctl("disable", installed),
    }),
    kickstart(installed),
  ];

  /** Not `kickstart -k`, with which the job would keep its old plist. */
  function restart(installed: InstalledService): Step {
    const steps = [bootout(installed), ...start(installed)];
    async function run(): Promise<void> {
      if (!await contains(installed)) return await runSteps(steps);
      const seconds = String(Math.ceil(unloadTimeoutMs(installed) / 1000));
      const setting = await isEnabled(installed) ? "enable" : "disable";
      const args = [domain, installed.id, installed.file!, seconds, setting];
      await host.launch(["/bin/sh", "-c", RELOAD_JOB, "sh", ...args]).output();
    }
    return { text: steps.map(({ text }) => text).join("\n"), run };
  }

  return {
    name: "launchd",
    scope,
    owner,
    opensLogAsUser: true,
    render(service) {
      const job = initJobFor(host, service);
      const { name, reverseDns: id, logFile } = service;
      const file = join(folder, `${id}.plist`);
      const text = renderPlist(job);
      const mode = Object.keys(job.service.env).length > 0 ? PRIVATE : PUBLIC;
      const { metadata } = job;
      const ignored = ignoredSettings("launchd", service, [
        "privilegedPorts",
        "multiuserProtection",
      ]);
      return {
        installed: { name, id, file, files: filesOf(file, name), managed: true, metadata, logFile },
        text,
        files: [{ path: file, content: text, mode }, ...job.files],
        notices: [...job.notices, ...unrotatedLog(job), ...ignored],
      };
    },
    list: () => filesIn(folder, ".plist").map(readInstalled),
    inspect,
    contains,
    variableNames: ({ file }) => variableNamesIn(readText(file!) ?? ""),
    prepare: () => isAgent ? [checkDomain] : [],
    unregister: (installed) => [
      // A label stays disabled after its plist is gone, which would block the next one.
      launchctl("enable", installed, NO_DOMAIN),
      ...removeSupervisorState(installed),
    ],
    enable: (installed) => [launchctl("enable", installed)],
    disable: (installed) => [launchctl("disable", installed, NO_DOMAIN)],
    start,
    restart: (installed) => [restart(installed)],
    stop: (installed) => [bootout(installed)],
  };
}
