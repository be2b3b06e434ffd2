// Windows starts an installed copy of serviceman, which supervises the program.
import { quoted } from "../../../internal/message.ts";
import { optionName } from "../../../internal/option_name.ts";
import { isBatchFile } from "../../definition/command.ts";
import { join } from "../../../internal/path.ts";
import { peekAtConfig, renderConfig } from "../../definition/config.ts";
import { filesIn, PRIVATE } from "../../os/files.ts";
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
  type InstalledService,
  type Manager,
  refuseCharacters,
  type RuntimeState,
  unsupported,
} from "../manager.ts";
import { windowsCommandLine } from "../../os/windows_command_line.ts";
import { planCopy } from "../common/installed_copy.ts";
import { runtimeStateOf } from "../common/supervised_state.ts";
import { awaitRelease, copyPaths } from "./copy_paths.ts";
import { runValue } from "./run_value.ts";
import { bootTask } from "./boot_task.ts";

/** `nul`, `COM1` or `con.web` */
const DEVICE_NAME = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;
const MAX_COMMAND_LINE = 32_766;
const MAX_BATCH_LINE = 8191;
/** The exit code of taskkill. */
const NO_SUCH_PROCESS = 128;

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

export function windows(host: Host, scope: ServiceScope): Manager {
  const folder = ownFolder(host, scope);
  const configFolder = join(folder, "etc");
  const runFolder = runFolderOf(host, scope);
  const autostart = scope === "system" ? bootTask(host, configFolder) : runValue(host);
  const instanceOf = ({ name }: InstalledService): Instance => new Instance(runFolder, name);
  const configOf = (name: string): string => join(configFolder, `${name}.json`);
  /** The Go tool's copy holds no lock, so it is known by its file name, which is one service's. */
  const goImageOf = (name: string): string => `serviceman.${name}.exe`;
  const goCopyOf = (name: string): string => join(folder, "bin", goImageOf(name));

  function installedAs(name: string): InstalledService {
    const file = autostart.fileOf?.(name) ?? configOf(name);
    const files = new Set([file, configOf(name), ...Object.values(copyPaths(host, scope, name))]);
    return { name, id: autostart.idOf(name), file, files: [...files], managed: true };
  }

  function list(): InstalledService[] {
    return filesIn(configFolder, ".json").map(({ stem: name, file }) => {
      const { serviceman: metadata, title, logdir } = peekAtConfig(file);
      if (metadata || !title) return { ...installedAs(name), metadata, logFile: metadata?.log };
      // The Go tool names its Run value after the title.
      const logFile = logdir && join(logdir, `${name}.log`);
      return { ...installedAs(name), id: title, files: [file, goCopyOf(name)], logFile };
    });
  }

  function commandOf({ name, metadata }: InstalledService): string[] {
    const launcher = metadata?.launcher ?? [goCopyOf(name)];
    return [...launcher, "run", "--config", configOf(name)];
  }

  async function inspect(installed: InstalledService): Promise<RuntimeState> {
    const enabled = await autostart.isEnabled(installed);
    if (installed.metadata) return { ...runtimeStateOf(instanceOf(installed)), enabled };
    const image = goImageOf(installed.name);
    const { stdout } = await host.run(["tasklist", "/fi", `imagename eq ${image}`, "/fo", "csv"]);
    return { state: stdout.includes(`"${image}"`) ? "running" : "stopped", enabled };
  }

  const stop = (installed: InstalledService): Step => ({
    text: `stop ${installed.name}`,
    async run(): Promise<void> {
      await instanceOf(installed).stop();
      await awaitRelease(copyPaths(host, scope, installed.name).executable);
    },
  });
  const stopGoCopy = ({ name }: InstalledService): Step =>
    commandStep(host, ["taskkill", "/T", "/F", "/IM", goImageOf(name)], {
      alsoFine: [NO_SUCH_PROCESS],
    });

  return {
    name: "windows",
    scope,
    render(service) {
      refuseWhatCannotBeCarried(service, folder);
      const copy = planCopy(host, findSelf(), copyPaths(host, scope, service.name));
      const metadata = {
        ...metadataOf(service),
        runFolder,
        configFile: configOf(service.name),
        launcher: copy.launcher,
      };
      const installed = { ...installedAs(service.name), metadata, logFile: service.logFile };
      const config = renderConfig(service, metadata);
      const own = autostart.render(service, commandOf(installed));
      const files = [
        ...own ? [own.file] : [],
        { path: configOf(service.name), content: config, mode: PRIVATE },
        ...copy.files,
      ];
      const notices = ignoredSettings("windows", service, ["production", "multiuserProtection"]);
      return { installed, text: own?.text ?? config, files, notices };
    },
    list,
    async listOthers() {
      const ours = list().map(({ id }) => id.toLowerCase());
      return (await autostart.listIds?.() ?? []).filter((id) => !ours.includes(id.toLowerCase()));
    },
    inspect,
    prepare: autostart.prepare,
    register: autostart.register,
    unregister: (installed) => [
      ...autostart.unregister ? [autostart.unregister(installed)] : [],
      { text: "remove its state", run: () => instanceOf(installed).removeFiles() },
    ],
    enable: (installed) => [autostart.enable(installed, commandOf(installed))],
    disable: autostart.disable,
    start: (installed) => [autostart.start(installed, commandOf(installed), instanceOf(installed))],
    stop: (installed) => [installed.metadata ? stop(installed) : stopGoCopy(installed)],
  };
}
