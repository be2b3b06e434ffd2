// A system service on Windows: a task that runs at boot as SYSTEM, in a session with no desktop.
import { encodeUtf16 } from "../../../internal/encode_utf16.ts";
import { join } from "../../../internal/path.ts";
import { ServiceError } from "../../error.ts";
import { makeFolder, PUBLIC } from "../../os/files.ts";
import type { CommandResult, Host } from "../../os/host.ts";
import { MARK_LINE } from "../../definition/metadata.ts";
import type { ResolvedService } from "../../definition/resolve.ts";
import { commandStep, onlyIf, type Step, whileEnabled } from "../../os/step.ts";
import { awaitStart } from "../../supervisor/background.ts";
import { type InstalledService, linesOf, summaryOf } from "../manager.ts";
import type { Autostart } from "./autostart.ts";
import { windowsCommandLine } from "../../os/windows_command_line.ts";
import { element } from "../common/xml.ts";

const LOCAL_SYSTEM = "S-1-5-18";
const ADMINISTRATORS = "S-1-5-32-544";

function renderTask(service: ResolvedService, [program, ...args]: readonly string[]): string {
  return linesOf(
    '<?xml version="1.0"?>',
    `<!-- ${MARK_LINE} -->`,
    '<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">',
    "  <RegistrationInfo>",
    `    ${element("Description", summaryOf(service))}`,
    "  </RegistrationInfo>",
    "  <Triggers>",
    "    <BootTrigger/>",
    "  </Triggers>",
    "  <Principals>",
    '    <Principal id="System">',
    `      <UserId>${LOCAL_SYSTEM}</UserId>`,
    "      <RunLevel>HighestAvailable</RunLevel>",
    "    </Principal>",
    "  </Principals>",
    "  <Settings>",
    // The supervisor's lock keeps it to one; IgnoreNew would drop a start right after a stop.
    "    <MultipleInstancesPolicy>Parallel</MultipleInstancesPolicy>",
    "    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>",
    "    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>",
    "    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>",
    // The default, 7, is the low priority of a background job.
    "    <Priority>5</Priority>",
    "  </Settings>",
    '  <Actions Context="System">',
    "    <Exec>",
    `      ${element("Command", windowsCommandLine([program!]))}`,
    `      ${element("Arguments", windowsCommandLine(args))}`,
    "    </Exec>",
    "  </Actions>",
    "</Task>",
  );
}

export function bootTask(host: Host, configFolder: string): Autostart {
  const fileOf = (name: string): string => join(configFolder, `${name}.xml`);
  const schtasks = (verb: string, { id }: InstalledService, ...rest: string[]): Step =>
    commandStep(host, ["schtasks", verb, "/tn", id, ...rest]);
  const enable = (installed: InstalledService): Step => schtasks("/change", installed, "/enable");
  const disable = (installed: InstalledService): Step => schtasks("/change", installed, "/disable");
  // Unlike the other formats, XML is the same in every language.
  const query = ({ id }: InstalledService): Promise<CommandResult> =>
    host.run(["schtasks", "/query", "/tn", id, "/xml"]);

  async function isEnabled(installed: InstalledService): Promise<boolean> {
    const { code, stdout } = await query(installed);
    return code === 0 && !stdout.replaceAll("\0", "").includes("<Enabled>false</Enabled>");
  }

  return {
    idOf: (name) => `\\serviceman\\${name}`,
    fileOf,
    render(service, command) {
      const text = renderTask(service, command);
      // The encoding in which Task Scheduler keeps its own files.
      const content = (): Promise<Uint8Array> =>
        Promise.resolve(encodeUtf16(`\ufeff${text}`, "utf-16le"));
      return { text, file: { path: fileOf(service.name), content, mode: PUBLIC } };
    },
    // Under Program Files everyone may read, and a config holds the service's variables.
    prepare: () => [
      { text: `make ${configFolder}`, run: () => makeFolder(configFolder) },
      commandStep(host, [
        ...["icacls", configFolder, "/inheritance:r", "/grant:r"],
        ...[LOCAL_SYSTEM, ADMINISTRATORS].map((sid) => `*${sid}:(OI)(CI)F`),
      ]),
    ],
    register: (installed) => [schtasks("/create", installed, "/xml", fileOf(installed.name), "/f")],
    unregister: (installed) =>
      onlyIf(async () => (await query(installed)).code === 0, schtasks("/delete", installed, "/f")),
    isEnabled,
    enable,
    disable: (installed) => [onlyIf(() => isEnabled(installed), disable(installed))],
    start(installed, _command, instance) {
      const runTask = schtasks("/run", installed);
      async function run(): Promise<void> {
        instance.forgetState();
        await runTask.run();
        if (await awaitStart(instance)) return;
        const message = `the task ${installed.id} started no supervisor; see it in Task Scheduler`;
        throw new ServiceError("manager-failed", message);
      }
      return whileEnabled({ text: runTask.text, run }, {
        isEnabled: () => isEnabled(installed),
        enable: enable(installed),
        disable: disable(installed),
      });
    },
  };
}
