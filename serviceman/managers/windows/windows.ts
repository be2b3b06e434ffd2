// Windows starts an installed copy of serviceman, which supervises the program.
import { quoted } from "../../../internal/message.ts";
import { optionName } from "../../../internal/option_name.ts";
import { isBatchFile } from "../../definition/command.ts";
import { join } from "../../../internal/path.ts";
import { type ConfigFile, peekAtConfig, renderConfig } from "../../definition/config.ts";
import { filesIn, makeFolder, PRIVATE, statIfReadable } from "../../os/files.ts";
import { type Host, ownFolder } from "../../os/host.ts";
import { metadataOf } from "../../definition/metadata.ts";
import { findSelf } from "../../../internal/relaunch.ts";
import type { ResolvedService } from "../../definition/resolve.ts";
import { programTexts, refuseSocketOnWindows } from "../../definition/validate.ts";
import { commandStep, type Step } from "../../os/step.ts";
import { runFolderOf } from "../../supervisor/background.ts";
import { Instance } from "../../supervisor/instance.ts";
import type { ServiceScope } from "../../types.ts";
import {
  ignoredSettings,
  type Manager,
  refuseCharacters,
  type RuntimeState,
  summaryOf,
  unsupported,
} from "../manager.ts";
import { windowsCommandLine } from "../../os/windows_command_line.ts";
import { planCopy } from "../common/installed_copy.ts";
import { runtimeStateOf } from "../common/supervised_state.ts";
import { awaitRelease, copyPaths } from "./copy_paths.ts";
import type { Autostart, WindowsService } from "./autostart.ts";
import { bootTask } from "./boot_task.ts";
import { runValue } from "./run_value.ts";
import { systemService } from "./system_service.ts";

/** `nul`, `COM1` or `con.web` */
const DEVICE_NAME = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;
const MAX_COMMAND_LINE = 32_766;
const MAX_BATCH_LINE = 8191;
/** The exit code of taskkill. */
const NO_SUCH_PROCESS = 128;
const LOCAL_SYSTEM = "S-1-5-18";
const ADMINISTRATORS = "S-1-5-32-544";

function refuseWhatCannotBeCarried(service: ResolvedService, folder: string): void {
  const { name, command, env } = service;
  if (service.socket) refuseSocketOnWindows();
  if (service.username || service.groupname) {
    unsupported("windows cannot carry a user or a group; a system service runs as SYSTEM");
  }
  if (DEVICE_NAME.test(name)) {
    unsupported(
      `windows keeps the name ${name} for a device; choose another ${optionName("name", "--name")}`,
    );
  }
  const names = Object.keys(env).map((key) => key.toUpperCase());
  const twice = names.find((key, index) => names.indexOf(key) !== index);
  if (twice) unsupported(`windows cannot tell the two spellings of ${quoted(twice)} apart`);
  // Deno quotes for cmd.exe, but no quoting gets these through every batch file unchanged.
  const isBatch = isBatchFile(command[0]!);
  if (isBatch) refuseCharacters("cmd.exe", programTexts({ command, env: {} }), /["\r\n]/);
  const limit = isBatch ? MAX_BATCH_LINE : MAX_COMMAND_LINE;
  if (windowsCommandLine(command).length > limit) {
    unsupported(`windows cannot carry a command of over ${limit} characters`);
  }
  refuseCharacters("windows", [[`the folder ${folder}`, folder]], /%/);
}

/** Under Program Files everyone may read, and a config holds the service's variables. */
function makePrivateSteps(host: Host, folder: string): Step[] {
  const grants = [LOCAL_SYSTEM, ADMINISTRATORS].map((sid) => `*${sid}:(OI)(CI)F`);
  return [
    { text: `make ${folder}`, run: () => makeFolder(folder) },
    commandStep(host, ["icacls", folder, "/inheritance:r", "/grant:r", ...grants]),
  ];
}

export function windows(host: Host, scope: ServiceScope): Manager {
  const folder = ownFolder(host, scope);
  const configFolder = join(folder, "etc");
  const runFolder = runFolderOf(host, scope);
  const autostart = scope === "system" ? systemService(host) : runValue(host);
  const oldTask = bootTask(host);
  const configOf = (name: string): string => join(configFolder, `${name}.json`);
  const taskFileOf = (name: string): string => join(configFolder, `${name}.xml`);
  const hasTask = (name: string): boolean =>
    scope === "system" && !!statIfReadable(taskFileOf(name));
  const autostartOf = ({ name, id }: WindowsService): Autostart =>
    id === oldTask.idOf(name) ? oldTask : autostart;
  /** The Go tool's copy holds no lock, so it is known by its file name, which is one service's. */
  const goImageOf = (name: string): string => `serviceman.${name}.exe`;
  const goCopyOf = (name: string): string => join(folder, "bin", goImageOf(name));

  function serviceOf(name: string, config: Partial<ConfigFile>): WindowsService {
    const { serviceman: metadata, title = name, desc: description, restart, schedule } = config;
    const file = configOf(name);
    return {
      name,
      id: autostart.idOf(name),
      file,
      files: [file, ...Object.values(copyPaths(host, scope, name))],
      managed: true,
      metadata,
      logFile: metadata?.log,
      command: [...metadata?.launcher ?? [goCopyOf(name)], "run", "--config", file],
      instance: new Instance(runFolder, name),
      summary: summaryOf({ title, description }),
      recovers: restart !== false || schedule !== undefined,
    };
  }

  function list(): WindowsService[] {
    return filesIn(configFolder, ".json").map(({ stem: name, file }) => {
      const config = peekAtConfig(file);
      const service = serviceOf(name, config);
      if (hasTask(name)) {
        const taskFile = taskFileOf(name);
        const files = [taskFile, ...service.files];
        return { ...service, id: oldTask.idOf(name), file: taskFile, files };
      }
      if (config.serviceman || !config.title) return service;
      // The Go tool names its Run value after the title.
      const logFile = config.logdir && join(config.logdir, `${name}.log`);
      return { ...service, id: config.title, files: [file, goCopyOf(name)], logFile };
    });
  }

  async function inspect(service: WindowsService): Promise<RuntimeState> {
    const enabled = await autostartOf(service).isEnabled(service);
    if (service.metadata) return { ...runtimeStateOf(service.instance), enabled };
    const image = goImageOf(service.name);
    const { stdout } = await host.run(["tasklist", "/fi", `imagename eq ${image}`, "/fo", "csv"]);
    return { state: stdout.includes(`"${image}"`) ? "running" : "stopped", enabled };
  }

  const stop = (service: WindowsService): Step => ({
    text: `stop ${service.name}`,
    async run(): Promise<void> {
      await (autostartOf(service).stop?.(service) ?? service.instance.stop());
      await awaitRelease(copyPaths(host, scope, service.name).executable);
    },
  });
  const stopGoCopy = ({ name }: WindowsService): Step =>
    commandStep(host, ["taskkill", "/T", "/F", "/IM", goImageOf(name)], {
      alsoFine: [NO_SUCH_PROCESS],
    });

  function register(service: WindowsService): Step[] {
    const own = autostartOf(service);
    const replacesTask = own !== oldTask && hasTask(service.name);
    return [...own.register?.(service) ?? [], ...replacesTask ? oldTask.unregister(service) : []];
  }

  return {
    name: "windows",
    scope,
    render(service) {
      refuseWhatCannotBeCarried(service, folder);
      const { name } = service;
      const { launcher, files } = planCopy(host, findSelf(), copyPaths(host, scope, name));
      const metadata = { ...metadataOf(service), runFolder, configFile: configOf(name), launcher };
      const text = renderConfig(service, metadata);
      const installed = serviceOf(name, JSON.parse(text));
      autostart.checkCommand?.(installed.command);
      return {
        installed,
        text,
        files: [{ path: configOf(name), content: text, mode: PRIVATE }, ...files],
        notices: ignoredSettings("windows", service, ["production", "multiuserProtection"]),
      };
    },
    list,
    async listOthers() {
      const ours = list().map(({ id }) => id.toLowerCase());
      return (await autostart.listIds?.() ?? []).filter((id) => !ours.includes(id.toLowerCase()));
    },
    inspect,
    prepare: () => scope === "system" ? makePrivateSteps(host, configFolder) : [],
    register,
    unregister: (service: WindowsService) => [
      ...autostartOf(service).unregister(service),
      { text: "remove its state", run: () => service.instance.removeFiles() },
    ],
    enable: (service: WindowsService) => autostartOf(service).enable(service),
    disable: (service: WindowsService) => autostartOf(service).disable(service),
    start: (service: WindowsService) => [autostartOf(service).start(service)],
    stop: (service: WindowsService) => [service.metadata ? stop(service) : stopGoCopy(service)],
  };
}
