// A user service on Windows: a value in the registry that is run at logon.
import { optionName } from "../../../internal/option_name.ts";
import type { Host } from "../../os/host.ts";
import { commandStep, onlyIf } from "../../os/step.ts";
import { throughShell, withoutWindow } from "../../os/windows_launch.ts";
import { startInBackground } from "../../supervisor/background.ts";
import { type InstalledService, unsupported } from "../manager.ts";
import type { Autostart } from "./autostart.ts";
import { windowsCommandLine } from "../../os/windows_command_line.ts";

const RUN_KEY = "HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Run";
const MAX_LENGTH = 260;

export function runValue(host: Host): Autostart {
  const isEnabled = async ({ id }: InstalledService): Promise<boolean> =>
    (await host.run(["reg", "query", RUN_KEY, "/v", id])).code === 0;

  return {
    idOf: (name) => `serviceman.${name}`,
    render(_service, command) {
      const { length } = windowsCommandLine(withoutWindow(command));
      if (length <= MAX_LENGTH) return undefined;
      unsupported(
        `a Run value holds ${MAX_LENGTH} characters, and this one needs ${length}; ` +
          `choose a shorter ${optionName('name, or scope: "system"', "--name, or --system")}`,
      );
    },
    isEnabled,
    enable({ id }, command) {
      const value = windowsCommandLine(withoutWindow(command));
      return commandStep(host, [
        "reg",
        "add",
        RUN_KEY,
        "/v",
        id,
        "/t",
        "REG_SZ",
        "/d",
        value,
        "/f",
      ]);
    },
    disable: (installed) => [
      onlyIf(
        () => isEnabled(installed),
        commandStep(host, ["reg", "delete", RUN_KEY, "/v", installed.id, "/f"]),
      ),
    ],
    start: (installed, command, instance) => ({
      text: `start ${windowsCommandLine(withoutWindow(command))}`,
      async run(): Promise<void> {
        if (installed.metadata) {
          return await startInBackground(host, instance, throughShell(withoutWindow(command)));
        }
        // The Go tool's copy has no window, and takes no lock to wait for.
        await commandStep(host, throughShell(command, { waits: false })).run();
      },
    }),
    async listIds() {
      const { stdout } = await host.run(["reg", "query", RUN_KEY]);
      // `    OneDrive    REG_SZ    "C:\…"`
      return [...stdout.matchAll(/^ {4}(.+?) {4}REG_\w+/gm)].map((match) => match[1]!);
    },
  };
}
