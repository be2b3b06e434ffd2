import { join } from "../../../internal/path.ts";
import { ServiceError } from "../../error.ts";
import { filesIn, lstat, PRIVATE, PUBLIC } from "../../os/files.ts";
import type { Host } from "../../os/host.ts";
import { metadataOf } from "../../definition/metadata.ts";
import { commandError, commandStep, onlyIf, type Step } from "../../os/step.ts";
import type { ServiceScope } from "../../types.ts";
import { waitUntil } from "../../os/wait.ts";
import { logrotateFiles, logrotatePath } from "../logrotate.ts";
import {
  ignoredSettings,
  type InstalledService,
  type Manager,
  readMarks,
  type RuntimeState,
} from "../manager.ts";
import { renderEnvFile, renderUnit } from "./unit.ts";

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

const PROPERTIES =
  "ActiveState,UnitFileState,MainPID,NRestarts,ExecMainStartTimestamp,ExecMainStatus";

function parseRuntimeState(output: string): RuntimeState {
  const property = (key: string): string => new RegExp(`^${key}=(.*)`, "m").exec(output)?.[1] ?? "";
  const active = property("ActiveState");
  const pid = Number(property("MainPID")) || undefined;
  const started = /(\S+) (\S+) UTC$/.exec(property("ExecMainStartTimestamp"));
  const isUp = pid !== undefined || active === "active";
  const isDown = active === "inactive" ? "stopped" : active === "failed" ? "failed" : undefined;
  return {
    state: isDown ?? (isUp ? "running" : "restarting"),
    enabled: property("UnitFileState") === "enabled",
    pid,
    startedAt: pid && started ? Date.parse(`${started[1]}T${started[2]}Z`) : undefined,
    restarts: Number(property("NRestarts")),
    exitCode: isUp ? undefined : Number(property("ExecMainStatus")),
  };
}

export function systemd(host: Host, scope: ServiceScope): Manager {
  const isUser = scope === "user";
  const configFolder = isUser ? join(host.home, ".config") : join(host.root, "etc");
  const unitFolder = join(configFolder, "systemd", scope);
  const scopeFlag = isUser ? ["--user"] : [];
  const env: Record<string, string> = { TZ: "UTC" };
  // `su` and cron leave it unset, and `systemctl --user` finds its manager by it.
  if (isUser) env.XDG_RUNTIME_DIR = Deno.env.get("XDG_RUNTIME_DIR") || `/run/user/${host.uid}`;

  const command = (...args: string[]): string[] => ["systemctl", ...scopeFlag, ...args];
  const systemctl = (...args: string[]): Step => commandStep(host, command(...args), { env });
  /** Also zeroes the count of restarts. It fails for a unit that is not loaded. */
  const resetFailed = (id: string): Step =>
    commandStep(host, command("reset-failed", id), { env, alsoFine: [1] });
  const envFileOf = (name: string): string => join(configFolder, "serviceman", `${name}.env`);

  function installedAs(name: string): InstalledService & { file: string } {
    const file = join(unitFolder, `${name}.service`);
    const files = [file, envFileOf(name), ...isUser ? [] : [logrotatePath(host, name)]];
    return { name, id: `${name}.service`, file, files, managed: true };
  }

  async function inspect({ id }: InstalledService): Promise<RuntimeState> {
    const show = command("show", `--property=${PROPERTIES}`, id);
    const result = await host.run(show, env);
    if (result.code !== 0) throw commandError(show, result);
    return parseRuntimeState(result.stdout);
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
      const message = isUser
        ? "systemd is not running for this user; log in as this user, or use --manager supervisor"
        : "systemd is not running; use --manager supervisor";
      throw new ServiceError("manager-failed", message);
    },
  };

  return {
    name: "systemd",
    scope,
    render(service) {
      const installed = {
        ...installedAs(service.name),
        metadata: metadataOf(service),
        logFile: service.logFile,
      };
      const envFile = envFileOf(service.name);
      const text = renderUnit(service, envFile);
      const variables = renderEnvFile(service.env);
      const files = [
        { path: installed.file, content: text, mode: PUBLIC },
        ...variables ? [{ path: envFile, content: variables, mode: PRIVATE }] : [],
        ...logrotateFiles(host, service),
      ];
      const notices = isUser ? ignoredSettings("--user", service, ["multiuserProtection"]) : [];
      return { installed, text, files, notices };
    },
    list: () =>
      filesIn(unitFolder, ".service").filter(({ stem }) => !stem.endsWith("@"))
        .map(({ stem, file }) => ({ ...installedAs(stem), ...readMarks(file) })),
    findElsewhere(name) {
      const file = OTHER_UNIT_FOLDERS[scope]
        .map((folder) => join(host.root, folder, `${name}.service`)).find((path) => lstat(path));
      return file ? { ...installedAs(name), file, files: [], managed: false } : undefined;
    },
    inspect,
    logCommand: ({ id }, lines, follow) => [
      "journalctl",
      `${isUser ? "--user-unit" : "--unit"}=${id}`,
      `--lines=${lines}`,
      "--no-pager",
      ...follow ? ["--follow"] : [],
    ],
    prepare: (onNotice) => [...isUser ? [linger(onNotice)] : [], checkReachable],
    register: () => [systemctl("daemon-reload")],
    unregister: ({ id }) => [systemctl("daemon-reload"), resetFailed(id)],
    enable: ({ id }) => [systemctl("enable", id)],
    disable: (installed) => [
      onlyIf(async () => (await inspect(installed)).enabled, systemctl("disable", installed.id)),
    ],
    start: ({ id }) => [resetFailed(id), systemctl("start", id)],
    // 5 is for a unit that is not loaded.
    stop: ({ id }) => [commandStep(host, command("stop", id), { env, alsoFine: [5] })],
  };
}
