import { join } from "../../../internal/path.ts";
import { EXECUTABLE, filesIn, lstat, PRIVATE, readText, stat } from "../../os/files.ts";
import type { Host } from "../../os/host.ts";
import { metadataOf } from "../../definition/metadata.ts";
import { commandStep, onlyIf } from "../../os/step.ts";
import type { ServiceScope } from "../../types.ts";
import { logrotateFiles, logrotatePath } from "../logrotate.ts";
import {
  ignoredSettings,
  type InstalledService,
  type Manager,
  readMarks,
  type RuntimeState,
  unsupported,
} from "../manager.ts";
import { renderEnvScript, renderInitScript } from "./script.ts";

export function openrc(host: Host, scope: ServiceScope): Manager {
  const scriptFolder = join(host.root, "etc", "init.d");
  const envFileOf = (name: string): string => join(host.root, "etc", "serviceman", `${name}.env`);
  const hasState = (state: string, id: string): boolean =>
    !!lstat(join(host.root, "run", "openrc", state, id));
  const isEnabled = (id: string): boolean =>
    !!lstat(join(host.root, "etc", "runlevels", "default", id));

  function installedAs(name: string): InstalledService & { file: string } {
    const file = join(scriptFolder, name);
    const files = [file, envFileOf(name), logrotatePath(host, name)];
    return { name, id: name, file, files, managed: true };
  }

  /** supervise-daemon keeps the id of a program that has exited, and at times its zombie. */
  async function isAlive(pid: number): Promise<boolean> {
    const { stdout } = await host.run(["cat", `/proc/${pid}/stat`]);
    return /\) [^ZX] [^)]*$/.test(stdout);
  }

  async function inspect({ id }: InstalledService): Promise<RuntimeState> {
    const enabled = isEnabled(id);
    if (!hasState("started", id)) {
      return { state: hasState("failed", id) ? "failed" : "stopped", enabled };
    }
    const value = (key: string): string => join(host.root, "run", "openrc", "options", id, key);
    const pid = Number(readText(value("child_pid")));
    if (!pid) return { state: "running", enabled };
    const restarts = Number(readText(value("start_count")) ?? 0);
    if (!await isAlive(pid)) return { state: "restarting", enabled, restarts };
    const startedAt = stat(value("start_time"))?.mtime?.getTime();
    return { state: "running", enabled, pid, restarts, startedAt };
  }

  return {
    name: "openrc",
    scope,
    opensLogAsUser: true,
    render(service) {
      if (scope === "user") {
        unsupported("openrc takes only system services; use --system, or --manager supervisor");
      }
      const installed = {
        ...installedAs(service.name),
        metadata: metadataOf(service),
        logFile: service.logFile,
      };
      const envFile = envFileOf(service.name);
      const variables = renderEnvScript(service.env);
      const text = renderInitScript(service, envFile);
      const files = [
        { path: installed.file, content: text, mode: EXECUTABLE },
        ...variables ? [{ path: envFile, content: variables, mode: PRIVATE }] : [],
        ...logrotateFiles(host, service),
      ];
      const notices = ignoredSettings("openrc", service, ["multiuserProtection"]);
      return { installed, text, files, notices };
    },
    list: () =>
      scope === "user" ? [] : filesIn(scriptFolder, "")
        .map(({ stem, file }) => ({ ...installedAs(stem), ...readMarks(file) })),
    inspect,
    enable: ({ id }) => [commandStep(host, ["rc-update", "add", id, "default"])],
    disable: ({ id }) => [
      onlyIf(() => isEnabled(id), commandStep(host, ["rc-update", "del", id, "default"])),
    ],
    start: ({ id }) => [commandStep(host, ["rc-service", id, "start"])],
    stop: ({ id }) => [
      onlyIf(() => hasState("started", id), commandStep(host, ["rc-service", id, "stop"])),
    ],
  };
}
