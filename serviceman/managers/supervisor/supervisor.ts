// With no init system, serviceman runs in the background and supervises the program itself.
import { join } from "../../../internal/path.ts";
import { peekAtConfig, renderConfig } from "../../definition/config.ts";
import { filesIn, PRIVATE, readText, statIfReadable } from "../../os/files.ts";
import { type Host, IS_WINDOWS, ownFolder } from "../../os/host.ts";
import {
  isMarked,
  MARK_LINE,
  metadataOf,
  type ServiceMetadata,
} from "../../definition/metadata.ts";
import { runFolderOf, startInBackground, superviseCommand } from "../../supervisor/background.ts";
import { Instance } from "../../supervisor/instance.ts";
import type { ServiceScope } from "../../types.ts";
import { ignoredSettings, type InstalledService, type Manager } from "../manager.ts";
import { runtimeStateOf } from "../common/supervised_state.ts";

export function supervisor(host: Host, scope: ServiceScope): Manager {
  const folder = join(ownFolder(host, scope), "services");
  const runFolder = runFolderOf(host, scope);
  const fileOf = (name: string): string => join(folder, `${name}.json`);
  const instanceOf = ({ name }: { name: string }): Instance => new Instance(runFolder, name);

  function installedAs(
    name: string,
    metadata?: ServiceMetadata,
  ): InstalledService & { file: string } {
    const file = fileOf(name);
    return { name, id: name, file, files: [file], managed: true, metadata, logFile: metadata?.log };
  }

  function readInstalled({ stem, file }: { stem: string; file: string }): InstalledService {
    // Another user's config cannot be read, but nothing else puts a private file here.
    const managed = isMarked(readText(file) ?? MARK_LINE);
    return { ...installedAs(stem, peekAtConfig(file).serviceman), managed };
  }

  /** What `serviceman run` started. The other managers list those that they supervise. */
  function unregistered(): InstalledService[] {
    const isAdded = (name: string): boolean =>
      ["services", "supervised", "etc"].some((kind) =>
        statIfReadable(join(ownFolder(host, scope), kind, `${name}.json`))
      );
    const names = filesIn(runFolder, ".lock").map(({ stem }) => stem);
    return names.filter((name) => !isAdded(name)).map((name) => {
      const logFile = instanceOf({ name }).readState()?.log;
      return { name, id: name, files: [], managed: true, logFile };
    });
  }

  return {
    name: "supervisor",
    scope,
    render(service) {
      const configFile = fileOf(service.name);
      const metadata = { ...metadataOf(service), runFolder, configFile };
      const installed = installedAs(service.name, metadata);
      const text = renderConfig(service, metadata);
      return {
        installed,
        text,
        files: [{ path: installed.file, content: text, mode: PRIVATE }],
        notices: ignoredSettings("the supervisor", service, [
          "production",
          "privilegedPorts",
          "multiuserProtection",
        ]),
      };
    },
    list: () => [...filesIn(folder, ".json").map(readInstalled), ...unregistered()],
    inspect: (installed) =>
      Promise.resolve({ ...runtimeStateOf(instanceOf(installed)), enabled: false }),
    unregister: (installed) => [
      { text: "remove its state", run: () => instanceOf(installed).removeFiles() },
    ],
    enable: () => [],
    disable: () => [],
    start: (installed) => [{
      text: `start in the background: serviceman run --config ${installed.file}`,
      run: () => startInBackground(host, instanceOf(installed), superviseCommand(installed.file!)),
    }],
    // On Windows the new supervisor could be inside the job that it has to end.
    restart: IS_WINDOWS ? undefined : (installed) => [{
      text: `restart ${installed.name}`,
      run: () =>
        startInBackground(
          host,
          instanceOf(installed),
          superviseCommand(installed.file!),
          "takeover",
        ),
    }],
    stop: (
      installed,
    ) => [{ text: `stop ${installed.name}`, run: () => instanceOf(installed).stop() }],
  };
}
