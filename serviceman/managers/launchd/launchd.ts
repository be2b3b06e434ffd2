import { basename, join } from "../../../internal/path.ts";
import { filesIn, PRIVATE, PUBLIC, readText } from "../../os/files.ts";
import type { CommandResult, Host } from "../../os/host.ts";
import { recordOf } from "../../definition/metadata.ts";
import { commandError, commandLine, commandStep, type Step, whileEnabled } from "../../os/step.ts";
import type { ServiceScope } from "../../types.ts";
import { waitUntil } from "../../os/wait.ts";
import { renderPlist } from "./plist.ts";
import { type Activity, type Entry, ignoredSettings, type Manager, readMarks } from "../manager.ts";

// Exit codes of launchctl.
const NO_SUCH_PROCESS = 3;
const STILL_UNLOADING = 5;
const IN_PROGRESS = 36;
const NOT_LOADED = 113;

/** launchd gives a job 20 s to exit before it kills it. */
const UNLOAD_TIMEOUT_MS = 30_000;

function readEntry({ stem, file }: { stem: string; file: string }): Entry {
  const marks = readMarks(file);
  const text = readText(file) ?? "";
  const setting = (key: string): string | undefined =>
    new RegExp(`<key>${key}</key>\\s*<string>([^<]*)`).exec(text)?.[1];
  const logFile = marks.logFile ?? setting("StandardOutPath");
  // The Go tool's plist holds the name only as that of the log.
  const name = marks.record?.name ?? (marks.managed && logFile ? basename(logFile, ".log") : stem);
  return { ...marks, name, id: setting("Label") ?? stem, file, files: [file], logFile };
}

export function launchd(host: Host, scope: ServiceScope): Manager {
  const isAgent = scope === "user";
  const folder = isAgent
    ? join(host.home, "Library", "LaunchAgents")
    : join(host.root, "Library", "LaunchDaemons");
  const domain = isAgent ? `gui/${host.sudoUid ?? host.uid}` : "system";
  const owner = isAgent ? host.sudoUid ?? undefined : undefined;

  const launchctl = (verb: string, { id }: Entry, alsoFine?: number[]): Step =>
    commandStep(host, ["launchctl", verb, `${domain}/${id}`], { alsoFine });
  const print = ({ id }: Entry): Promise<CommandResult> =>
    host.run(["launchctl", "print", `${domain}/${id}`]);

  async function isEnabled({ id }: Entry): Promise<boolean> {
    const { stdout } = await host.run(["launchctl", "print-disabled", domain]);
    // Older systems write `true` where newer ones write `disabled`.
    return !["disabled", "true"].some((word) => stdout.includes(`"${id}" => ${word}`));
  }

  async function activity(entry: Entry): Promise<Activity> {
    const enabled = await isEnabled(entry);
    const { code, stdout } = await print(entry);
    if (code !== 0) return { state: "stopped", enabled };
    const number = (key: string): number | undefined => {
      const digits = new RegExp(`^\\t${key} = (\\d+)`, "m").exec(stdout)?.[1];
      return digits === undefined ? undefined : Number(digits);
    };
    const [pid, runs, exitCode] = [number("pid"), number("runs"), number("last exit code")];
    const restarts = runs === undefined ? undefined : Math.max(runs - 1, 0);
    if (pid || runs === 0) return { state: "running", enabled, pid, restarts };
    const isKeptAlive = entry.record?.restart ?? entry.managed;
    const hasFailed = !!exitCode || stdout.includes("last terminating signal");
    const state = isKeptAlive ? "restarting" : hasFailed ? "failed" : "stopped";
    return { state, enabled, restarts, exitCode };
  }

  function bootout(entry: Entry): Step {
    const step = launchctl("bootout", entry, [NO_SUCH_PROCESS, IN_PROGRESS, NOT_LOADED]);
    return {
      text: step.text,
      async run(): Promise<void> {
        await step.run();
        await waitUntil(async () => (await print(entry)).code !== 0, UNLOAD_TIMEOUT_MS, 250);
      },
    };
  }

  function bootstrap(entry: Entry): Step {
    const command = ["launchctl", "bootstrap", domain, entry.file!];
    return {
      text: commandLine(command),
      async run(): Promise<void> {
        // A job that is loaded but idle would keep its old plist.
        if ((await print(entry)).code === 0) await bootout(entry).run();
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
        entry: { name, id, file, files: [file], managed: true, record: recordOf(service), logFile },
        text,
        files: [{ path: file, content: text, mode }],
        notices: ignoredSettings("launchd", service, ["privilegedPorts", "multiuserProtection"]),
      };
    },
    list: () => filesIn(folder, ".plist").map(readEntry),
    activity,
    // A label stays disabled after its plist is gone, which would block the next one.
    unregister: (entry) => [launchctl("enable", entry)],
    enable: (entry) => [launchctl("enable", entry)],
    disable: (entry) => [launchctl("disable", entry)],
    start: (entry) => [
      whileEnabled(bootstrap(entry), {
        isEnabled: () => isEnabled(entry),
        enable: launchctl("enable", entry),
        disable: launchctl("disable", entry),
      }),
      // launchd may put off RunAtLoad. A job that runs only once must not be run a second time.
      ...entry.record?.restart === false ? [] : [launchctl("kickstart", entry)],
    ],
    stop: (entry) => [bootout(entry)],
  };
}
