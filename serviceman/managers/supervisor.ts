// With no init system, serviceman runs in the background and supervises the program itself.
import { join } from "../../internal/path.ts";
import { peekAtConfig, renderConfig } from "../definition/config.ts";
import { filesIn, PRIVATE, readText, stat } from "../os/files.ts";
import { type Host, ownFolder } from "../os/host.ts";
import { isMarked, MARK_LINE, recordOf, type ServiceRecord } from "../definition/metadata.ts";
import {
  activityOf,
  runFolderOf,
  startInBackground,
  superviseCommand,
} from "../supervisor/background.ts";
import { Instance } from "../supervisor/instance.ts";
import type { ServiceScope } from "../types.ts";
import { type Entry, ignoredSettings, type Manager } from "./manager.ts";

export function supervisor(host: Host, scope: ServiceScope): Manager {
  const folder = join(ownFolder(host, scope), "services");
  const runFolder = runFolderOf(host, scope);
  const instanceOf = ({ name }: { name: string }): Instance => new Instance(runFolder, name);

  function entryFor(name: string, record?: ServiceRecord): Entry & { file: string } {
    const file = join(folder, `${name}.json`);
    return { name, id: name, file, files: [file], managed: true, record, logFile: record?.log };
  }

  function readEntry({ stem, file }: { stem: string; file: string }): Entry {
    // Another user's config cannot be read, but nothing else puts a private file here.
    const managed = isMarked(readText(file) ?? MARK_LINE);
    return { ...entryFor(stem, peekAtConfig(file).serviceman), managed };
  }

  /** What `serviceman run` started. The Windows manager lists its own, which are in `etc`. */
  function unregistered(): Entry[] {
    const isAdded = (name: string): boolean =>
      ["services", "etc"].some((kind) => stat(join(ownFolder(host, scope), kind, `${name}.json`)));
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
      const record = { ...recordOf(service), runFolder };
      const entry = entryFor(service.name, record);
      const text = renderConfig(service, record);
      return {
        entry,
        text,
        files: [{ path: entry.file, content: text, mode: PRIVATE }],
        notices: ignoredSettings("the supervisor", service, [
          "production",
          "privilegedPorts",
          "multiuserProtection",
        ]),
      };
    },
    list: () => [...filesIn(folder, ".json").map(readEntry), ...unregistered()],
    activity: (entry) => Promise.resolve({ ...activityOf(instanceOf(entry)), enabled: false }),
    unregister: (entry) => [
      { text: "remove its state", run: () => instanceOf(entry).removeFiles() },
    ],
    enable: () => [],
    disable: () => [],
    start: (entry) => [{
      text: `start in the background: serviceman run --config ${entry.file}`,
      run: () => startInBackground(host, instanceOf(entry), superviseCommand(entry.file!)),
    }],
    stop: (entry) => [{ text: `stop ${entry.name}`, run: () => instanceOf(entry).stop() }],
  };
}
