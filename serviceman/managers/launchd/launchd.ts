import { basename, join } from "../../../internal/path.ts";
import { filesIn, PRIVATE, PUBLIC, readText } from "../../os/files.ts";
import type { CommandResult, Host } from "../../os/host.ts";
import { metadataOf } from "../../definition/metadata.ts";
import { commandError, commandLine, commandStep, type Step, whileEnabled } from "../../os/step.ts";
import type { ServiceScope } from "../../types.ts";
import { waitUntil } from "../../os/wait.ts";
import { renderPlist } from "./plist.ts";
import {
  ignoredSettings,
  type InstalledService,
  type Manager,
  readMarks,
  type RuntimeState,
} from "../manager.ts";

// Exit codes of launchctl.
const NO_SUCH_PROCESS = 3;
const STILL_UNLOADING = 5;
const IN_PROGRESS = 36;
const NOT_LOADED = 113;

/** launchd gives a job 20 s to exit before it kills it. */
const UNLOAD_TIMEOUT_MS = 30_000;

function readInstalled({ stem, file }: { stem: string; file: string }): InstalledService {
  const marks = readMarks(file);
  const text = readText(file) ?? "";
  const setting = (key: string): string | undefined =>
    new RegExp(`<key>${key}</key>\\s*<string>([^<]*)`).exec(text)?.[1];
  const logFile = marks.logFile ?? setting("StandardOutPath");
  // The Go tool's plist holds the name only as that of the log.
  const name = marks.metadata?.name ??
    (marks.managed && logFile ? basename(logFile, ".log") : stem);
  return { ...marks, name, id: setting("Label") ?? stem, file, files: [file], logFile };
}

export function launchd(host: Host, scope: ServiceScope): Manager {
  const isAgent = scope === "user";
  const folder = isAgent
    ? join(host.home, "Library", "LaunchAgents")
    : join(host.root, "Library", "LaunchDaemons");
  const domain = isAgent ? `gui/${host.sudoUid ?? host.uid}` : "system";
  const owner = isAgent ? host.sudoUid ?? undefined : undefined;

  const launchctl = (verb: string, { id }: InstalledService, alsoFine?: number[]): Step =>
    commandStep(host, ["launchctl", verb, `${domain}/${id}`], { alsoFine });
  const print = ({ id }: InstalledService): Promise<CommandResult> =>
    host.run(["launchctl", "print", `${domain}/${id}`]);

  async function isEnabled({ id }: InstalledService): Promise<boolean> {
    const { stdout } = await host.run(["launchctl", "print-disabled", domain]);
    // Older systems write `true` where newer ones write `disabled`.
    return !["disabled", "true"].some((word) => stdout.includes(`"${id}" => ${word}`));
  }

  async function inspect(installed: InstalledService): Promise<RuntimeState> {
    const enabled = await isEnabled(installed);
    const { code, stdout } = await print(installed);
    if (code !== 0) return { state: "stopped", enabled };
    const number = (key: string): number | undefined => {
      const digits = new RegExp(`^\\t${key} = (\\d+)`, "m").exec(stdout)?.[1];
      return digits === undefined ? undefined : Number(digits);
    };
    const [pid, runs, exitCode] = [number("pid"), number("runs"), number("last exit code")];
    const restarts = runs === undefined ? undefined : Math.max(runs - 1, 0);
    if (pid || runs === 0) return { state: "running", enabled, pid, restarts };
    const isKeptAlive = installed.metadata?.restart ?? installed.managed;
    const hasFailed = !!exitCode || stdout.includes("last terminating signal");
    const state = isKeptAlive ? "restarting" : hasFailed ? "failed" : "stopped";
    return { state, enabled, restarts, exitCode };
  }

  function bootout(installed: InstalledService): Step {
    const step = launchctl("bootout", installed, [NO_SUCH_PROCESS, IN_PROGRESS, NOT_LOADED]);
    return {
      text: step.text,
      async run(): Promise<void> {
        await step.run();
        await waitUntil(async () => (await print(installed)).code !== 0, UNLOAD_TIMEOUT_MS, 250);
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
        if (result.code !== 0) throw commandError(command, result);
      },
    };
  }

  return {
    name: "launchd",
    scope,
    owner,
    opensLogAsUser: true,
    render(service) {
      const { name, reverseDns: id, logFile } = service;
      const file = join(folder, `${id}.plist`);
      const text = renderPlist(service);
      const mode = Object.keys(service.env).length > 0 ? PRIVATE : PUBLIC;
      return {
        installed: {
          name,
          id,
          file,
          files: [file],
          managed: true,
          metadata: metadataOf(service),
          logFile,
        },
        text,
        files: [{ path: file, content: text, mode }],
        notices: ignoredSettings("launchd", service, ["privilegedPorts", "multiuserProtection"]),
      };
    },
    list: () => filesIn(folder, ".plist").map(readInstalled),
    inspect,
    // A label stays disabled after its plist is gone, which would block the next one.
    unregister: (installed) => [launchctl("enable", installed)],
    enable: (installed) => [launchctl("enable", installed)],
    disable: (installed) => [launchctl("disable", installed)],
    start: (installed) => [
      whileEnabled(bootstrap(installed), {
        isEnabled: () => isEnabled(installed),
        enable: launchctl("enable", installed),
        disable: launchctl("disable", installed),
      }),
      // launchd may put off RunAtLoad. A job that runs only once must not be run a second time.
      ...installed.metadata?.restart === false ? [] : [launchctl("kickstart", installed)],
    ],
    stop: (installed) => [bootout(installed)],
  };
}
