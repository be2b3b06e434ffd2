import { optionName } from "../../../internal/option_name.ts";
import { join } from "../../../internal/path.ts";
import {
  EXECUTABLE,
  filesIn,
  lstatIfReadable,
  PRIVATE,
  readText,
  statIfReadable,
} from "../../os/files.ts";
import type { Host } from "../../os/host.ts";
import { commandError, commandLine, commandStep, onlyIf, type Step } from "../../os/step.ts";
import type { ServiceScope } from "../../types.ts";
import { withExitHistory } from "../common/exit_history.ts";
import { initJobFor, removeSupervisorState, supervisorFiles } from "../common/init_job.ts";
import { logrotatePath, planRotation } from "../common/logrotate.ts";
import {
  ignoredSettings,
  type InstalledService,
  type Manager,
  readMarks,
  type RuntimeState,
  type ServiceFile,
  unsupported,
} from "../manager.ts";
import { namesInEnvScript, renderEnvScript, renderInitScript } from "./script.ts";

/** Runs a command outside the service's cgroup, and holds its output, which may have no reader. */
const FROM_OUTSIDE = `for root in /sys/fs/cgroup /sys/fs/cgroup/unified /sys/fs/cgroup/openrc; do
  [ ! -w "$root/cgroup.procs" ] || echo 0 >"$root/cgroup.procs"
done
output=$("$@" 2>&1) || { code=$?; echo "$output" >&2; exit "$code"; }`;

export function openrc(host: Host, scope: ServiceScope): Manager {
  const scriptFolder = join(host.root, "etc", "init.d");
  const envFileOf = (name: string): string => join(host.root, "etc", "serviceman", `${name}.env`);
  const historyOf = (name: string): string => join(host.root, "run", `serviceman-${name}.exits`);
  const valueFile = (id: string, key: string): string =>
    join(host.root, "run", "openrc", "options", id, key);
  const hasState = (state: string, id: string): boolean =>
    !!lstatIfReadable(join(host.root, "run", "openrc", state, id));
  const isEnabled = (id: string): boolean =>
    !!lstatIfReadable(join(host.root, "etc", "runlevels", "default", id));

  function installedAs(name: string): InstalledService & { file: string } {
    const file = join(scriptFolder, name);
    const files = [
      file,
      envFileOf(name),
      logrotatePath(host, name),
      ...supervisorFiles(host, scope, name),
    ];
    return { name, id: name, file, files, managed: true };
  }

  /** The fields of `812 (my app) S 1 812 812 …` from the state on. The name may hold anything. */
  async function processFields(pid: number): Promise<string[]> {
    const { stdout } = await host.run(["cat", `/proc/${pid}/stat`]);
    return stdout.slice(stdout.lastIndexOf(")") + 2).split(" ");
  }

  async function runtimeState(id: string): Promise<RuntimeState> {
    const enabled = isEnabled(id);
    if (!hasState("started", id)) {
      return { state: hasState("failed", id) ? "failed" : "stopped", enabled };
    }
    const pid = Number(readText(valueFile(id, "child_pid")));
    if (!pid) return { state: "running", enabled };
    const restarts = Number(readText(valueFile(id, "start_count")) ?? 0);
    // supervise-daemon keeps the id of a program that has exited, and at times its zombie.
    const [state] = await processFields(pid);
    if (!state || "ZX".includes(state)) return { state: "restarting", enabled, restarts };
    const startedAt = statIfReadable(valueFile(id, "start_time"))?.mtime?.getTime();
    return { state: "running", enabled, pid, restarts, startedAt };
  }

  async function contains({ id }: InstalledService): Promise<boolean> {
    const [, , group] = await processFields(Deno.pid);
    if (group === readText(valueFile(id, "child_pid"))?.trim()) return true;
    const lines = (await host.run(["cat", "/proc/self/cgroup"])).stdout.split("\n");
    return lines.some((line) => line.endsWith(`:/${id}`) || line.endsWith(`:/openrc.${id}`));
  }

  function restart({ id }: InstalledService): Step {
    const command = ["rc-service", id, "restart"];
    async function run(): Promise<void> {
      // Called from inside the service, it would die with that process group and cgroup.
      const result = await host.run(["setsid", "sh", "-c", FROM_OUTSIDE, "sh", ...command]);
      if (result.code !== 0) throw commandError(command, result);
    }
    return { text: commandLine(command), run };
  }

  return {
    name: "openrc",
    scope,
    opensLogAsUser: true,
    render(service) {
      if (scope === "user") {
        const cure = optionName(
          'scope: "system", or manager: "supervisor"',
          "--system, or --manager supervisor",
        );
        unsupported(`openrc takes only system services; use ${cure}`);
      }
      const job = initJobFor(host, service);
      const { name, logFile } = service;
      const installed = { ...installedAs(name), metadata: job.metadata, logFile };
      const envFile = envFileOf(name);
      const variables = renderEnvScript(job.service.env);
      const text = renderInitScript(job, { envFile, historyFile: historyOf(name) });
      const rotation = planRotation(host, job);
      const files: ServiceFile[] = [{ path: installed.file, content: text, mode: EXECUTABLE }];
      if (variables) files.push({ path: envFile, content: variables, mode: PRIVATE });
      files.push(...job.files, ...rotation.files);
      const ignored = ignoredSettings("openrc", service, ["multiuserProtection"]);
      return { installed, text, files, notices: [...job.notices, ...rotation.notices, ...ignored] };
    },
    list: () =>
      scope === "user" ? [] : filesIn(scriptFolder, "")
        .map(({ stem, file }) => ({
          ...installedAs(stem),
          ...readMarks(file, /^command_user='([^:']+)/m),
        })),
    inspect: async ({ id, name }) => withExitHistory(await runtimeState(id), historyOf(name)),
    contains,
    variableNames: ({ name }) => namesInEnvScript(readText(envFileOf(name)) ?? ""),
    unregister: removeSupervisorState,
    enable: ({ id }) => [commandStep(host, ["rc-update", "add", id, "default"])],
    disable: ({ id }) => [
      onlyIf(() => isEnabled(id), commandStep(host, ["rc-update", "del", id, "default"])),
    ],
    start: ({ id }) => [commandStep(host, ["rc-service", id, "start"])],
    restart: (installed) => [restart(installed)],
    stop: ({ id }) => [
      onlyIf(() => hasState("started", id), commandStep(host, ["rc-service", id, "stop"])),
    ],
  };
}
