import { escapeControls } from "../../../internal/message.ts";
import { optionName } from "../../../internal/option_name.ts";
import { join } from "../../../internal/path.ts";
import { ServiceError } from "../../error.ts";
import { filesIn, lstatIfReadable, PRIVATE, PUBLIC, readText } from "../../os/files.ts";
import type { Host } from "../../os/host.ts";
import { commandError, commandStep, onlyIf, type Step } from "../../os/step.ts";
import { waitUntil } from "../../os/wait.ts";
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
} from "../manager.ts";
import { parseRuntimeState, PROPERTIES } from "./runtime_state.ts";
import { fitToSelinux, isEnforcing } from "./selinux.ts";
import {
  namesInEnvFile,
  refuseWhatCannotWork,
  renderEnvFile,
  renderLogRule,
  renderUnit,
  runtimeFolderName,
} from "./unit.ts";

/** Where packages and generators put units. One of ours would hide theirs. */
const OTHER_UNIT_FOLDERS = {
  system: [
    "run/systemd/system",
    "run/systemd/transient",
    "run/systemd/generator",
    "usr/local/lib/systemd/system",
    "usr/lib/systemd/system",
    "lib/systemd/system",
    "run/systemd/generator.late",
  ],
  user: ["etc/systemd/user", "usr/local/lib/systemd/user", "usr/lib/systemd/user"],
};

/** `Failed at step EXEC spawning /srv/app: Permission denied`, in the journal */
const SPAWN_FAILURE = /Failed at step .*/g;

export function systemd(host: Host, scope: ServiceScope): Manager {
  const isUser = scope === "user";
  const configFolder = isUser ? join(host.home, ".config") : join(host.root, "etc");
  const unitFolder = join(configFolder, "systemd", scope);
  const scopeFlag = isUser ? ["--user"] : [];
  const env: Record<string, string> = { TZ: "UTC" };
  // `su` and cron leave it unset, and `systemctl --user` finds its manager by it.
  if (isUser) env.XDG_RUNTIME_DIR = Deno.env.get("XDG_RUNTIME_DIR") || `/run/user/${host.uid}`;

  const runtimeFolder = env.XDG_RUNTIME_DIR ?? join(host.root, "run");

  const journalctl = (id: string, ...flags: string[]): string[] => [
    "journalctl",
    `${isUser ? "--user-unit" : "--unit"}=${id}`,
    ...flags,
    "--no-pager",
  ];
  const command = (...args: string[]): string[] => ["systemctl", ...scopeFlag, ...args];
  const systemctl = (...args: string[]): Step => commandStep(host, command(...args), { env });
  /** Also zeroes the count of restarts. It fails for a unit that is not loaded. */
  const resetFailed = (id: string): Step =>
    commandStep(host, command("reset-failed", id), { env, alsoFine: [1] });
  const envFileOf = (name: string): string => join(configFolder, "serviceman", `${name}.env`);
  const logRuleOf = (name: string): string =>
    join(configFolder, "tmpfiles.d", `${name}-serviceman.conf`);

  function installedAs(name: string): InstalledService & { file: string } {
    const file = join(unitFolder, `${name}.service`);
    const files = [file, envFileOf(name), ...supervisorFiles(host, scope, name)];
    if (!isUser) files.push(logrotatePath(host, name), logRuleOf(name));
    return { name, id: `${name}.service`, file, files, managed: true };
  }

  async function inspect({ id, name }: InstalledService): Promise<RuntimeState> {
    const show = command("show", `--property=${PROPERTIES}`, id);
    const result = await host.run(show, env);
    if (result.code !== 0) throw commandError(show, result);
    const history = join(runtimeFolder, runtimeFolderName(name), "exits");
    return withExitHistory(parseRuntimeState(result.stdout), history);
  }

  /** When systemd cannot start the program at all, it says why only in the journal. */
  function startStep(verb: "start" | "restart", id: string): Step {
    const step = systemctl(verb, id);
    async function run(): Promise<void> {
      const since = `--since=@${Math.floor(Date.now() / 1000)}`;
      try {
        await step.run();
      } catch (cause) {
        const { stdout } = await host.run(journalctl(id, since, "--output=cat"), env);
        // The hooks that run after the program may fail too, for the same reason.
        const [reason] = stdout.match(SPAWN_FAILURE) ?? [];
        if (!reason) throw cause;
        const isDenied = reason.endsWith("Permission denied") && isEnforcing(host);
        const hint = isDenied ? "; if SELinux is the cause, see: ausearch -m avc -ts recent" : "";
        const message = `systemd could not start ${id}: ${escapeControls(reason)}${hint}`;
        throw new ServiceError("manager-failed", message, { cause });
      }
    }
    return { text: step.text, run };
  }

  async function contains({ id }: InstalledService): Promise<boolean> {
    // `0::/system.slice/web.service`, or `0::/user.slice/…/user@1000.service/app.slice/web.service`
    const { stdout } = await host.run(["cat", "/proc/self/cgroup"]);
    return stdout.split("\n").some((line) =>
      line.split("/").includes(id) && line.includes("/user@") === isUser
    );
  }

  function linger(onNotice: (message: string) => void): Step {
    const enableLinger = ["loginctl", "enable-linger", String(host.uid)];
    return {
      text: enableLinger.join(" "),
      async run(): Promise<void> {
        const { stdout } = await host.run(["loginctl", "show-user", String(host.uid)]);
        if (/^Linger=yes$/m.test(stdout)) return;
        if ((await host.run([...enableLinger, "--no-ask-password"])).code === 0) {
          // Lingering starts the user's manager, which takes a moment.
          await waitUntil(isReachable, 30_000, 250);
        } else {
          onNotice(`it stops at logout and waits for a login, until you run: sudo ${this.text}`);
        }
      },
    };
  }

  async function isReachable(): Promise<boolean> {
    return (await host.run(command("show", "--property=Version"), env)).code === 0;
  }

  const checkReachable: Step = {
    text: `check that ${isUser ? "the user's " : ""}systemd is running`,
    async run(): Promise<void> {
      if (await isReachable()) return;
      const cure = `use ${optionName('manager: "supervisor"', "--manager supervisor")}`;
      const message = isUser
        ? `systemd is not running for this user; log in as this user, or ${cure}`
        : `systemd is not running; ${cure}`;
      throw new ServiceError("manager-failed", message);
    },
  };

  return {
    name: "systemd",
    scope,
    render(service) {
      refuseWhatCannotWork(service);
      const job = fitToSelinux(host, initJobFor(host, service));
      const { name, logFile } = service;
      const installed = { ...installedAs(name), metadata: job.metadata, logFile };
      const text = renderUnit(job, envFileOf(name));
      const variables = renderEnvFile(job.service.env);
      const rotation = planRotation(host, job);
      const files: ServiceFile[] = [{ path: installed.file, content: text, mode: PUBLIC }];
      if (variables) files.push({ path: envFileOf(name), content: variables, mode: PRIVATE });
      if (!isUser && job.outputFile) {
        files.push({ path: logRuleOf(name), content: renderLogRule(job.outputFile), mode: PUBLIC });
      }
      files.push(...job.files, ...rotation.files);
      const notices = [...job.notices, ...rotation.notices];
      if (isUser) {
        notices.push(...ignoredSettings("a user service", service, ["multiuserProtection"]));
      }
      return { installed, text, files, notices };
    },
    list: () =>
      filesIn(unitFolder, ".service").filter(({ stem }) => !stem.endsWith("@"))
        .map(({ stem, file }) => ({ ...installedAs(stem), ...readMarks(file, /^User=(.+)/m) })),
    findElsewhere(name) {
      const file = OTHER_UNIT_FOLDERS[scope]
        .map((folder) => join(host.root, folder, `${name}.service`)).find((path) =>
          lstatIfReadable(path)
        );
      return file ? { ...installedAs(name), file, files: [], managed: false } : undefined;
    },
    inspect,
    logCommand: ({ id }, lines, follow) =>
      journalctl(id, `--lines=${lines}`, ...follow ? ["--follow"] : []),
    prepare: (onNotice) => [...isUser ? [linger(onNotice)] : [], checkReachable],
    register: () => [systemctl("daemon-reload")],
    unregister: (
      installed,
    ) => [
      systemctl("daemon-reload"),
      resetFailed(installed.id),
      ...removeSupervisorState(installed),
    ],
    enable: ({ id }) => [systemctl("enable", id)],
    disable: (installed) => [
      onlyIf(async () => (await inspect(installed)).enabled, systemctl("disable", installed.id)),
    ],
    start: ({ id }) => [resetFailed(id), startStep("start", id)],
    restart: ({ id }) => [resetFailed(id), startStep("restart", id)],
    contains,
    variableNames: ({ name }) => namesInEnvFile(readText(envFileOf(name)) ?? ""),
    // 5 is for a unit that is not loaded.
    stop: ({ id }) => [commandStep(host, command("stop", id), { env, alsoFine: [5] })],
  };
}
