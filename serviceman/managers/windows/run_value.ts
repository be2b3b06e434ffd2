// A user service on Windows: a value in the registry that is run at logon.
import { optionName } from "../../../internal/option_name.ts";
import type { Host } from "../../os/host.ts";
import { commandStep, onlyIf, type Step } from "../../os/step.ts";
import { throughShell, withoutWindow } from "../../os/windows_launch.ts";
import { startInBackground } from "../../supervisor/background.ts";
import { unsupported } from "../manager.ts";
import type { Autostart, WindowsService } from "./autostart.ts";
import { windowsCommandLine } from "../../os/windows_command_line.ts";

const RUN_KEY = "HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Run";
/** Where Task Manager and Settings note that a Run value is switched off. */
const APPROVED_KEY =
  "HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Explorer\\StartupApproved\\Run";
/** The first byte is odd, as in `REG_BINARY    030000001779BD0117D9D101`. */
const SWITCHED_OFF = /REG_BINARY\s+[\da-f][13579bdf]/i;
const MAX_LENGTH = 260;

export function runValue(host: Host): Autostart {
  /** What `reg` prints of a service's value, if there is one. */
  async function query(key: string, { id }: WindowsService): Promise<string | undefined> {
    const { code, stdout } = await host.run(["reg", "query", key, "/v", id]);
    return code === 0 ? stdout : undefined;
  }
  const deleteValue = (key: string, service: WindowsService): Step =>
    onlyIf(
      async () => await query(key, service) !== undefined,
      commandStep(host, ["reg", "delete", key, "/v", service.id, "/f"]),
    );

  return {
    idOf: (name) => `serviceman.${name}`,
    checkCommand(command) {
      const { length } = windowsCommandLine(withoutWindow(command));
      if (length <= MAX_LENGTH) return;
      unsupported(
        `a Run value holds ${MAX_LENGTH} characters, and this one needs ${length}; ` +
          `choose a shorter ${optionName('name, or scope: "system"', "--name, or --system")}`,
      );
    },
    unregister: (service) => [deleteValue(APPROVED_KEY, service)],
    isEnabled: async (service) =>
      await query(RUN_KEY, service) !== undefined &&
      !SWITCHED_OFF.test(await query(APPROVED_KEY, service) ?? ""),
    enable(service) {
      const data = ["/t", "REG_SZ", "/d", windowsCommandLine(withoutWindow(service.command))];
      return [
        commandStep(host, ["reg", "add", RUN_KEY, "/v", service.id, ...data, "/f"]),
        deleteValue(APPROVED_KEY, service),
      ];
    },
    disable: (service) => [deleteValue(RUN_KEY, service)],
    start: ({ metadata, command, instance }) => ({
      text: `start ${windowsCommandLine(withoutWindow(command))}`,
      async run(): Promise<void> {
        if (metadata) {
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
