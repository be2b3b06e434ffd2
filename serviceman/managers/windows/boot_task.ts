// A system service on Windows: a task that runs at boot as SYSTEM, in a session with no desktop.
import { encodeUtf16 } from "../../../internal/encode_utf16.ts";
import { join } from "../../../internal/path.ts";
import { ServiceError } from "../../error.ts";
import { makeFolder, PUBLIC } from "../../os/files.ts";
import type { CommandResult, Host } from "../../os/host.ts";
import { MARK_LINE } from "../../definition/metadata.ts";
import type { Service } from "../../definition/resolve.ts";
import { commandStep, onlyIf, type Step, whileEnabled } from "../../os/step.ts";
import { awaitStart } from "../../supervisor/background.ts";
import { type Entry, linesOf, summaryOf } from "../manager.ts";
import type { Autostart } from "./autostart.ts";
import { windowsCommandLine } from "./command_line.ts";
import { element } from "../xml.ts";

const LOCAL_SYSTEM = "S-1-5-18";
const ADMINISTRATORS = "S-1-5-32-544";

function renderTask(service: Service, [program, ...args]: readonly string[]): string {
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
  const schtasks = (verb: string, { id }: Entry, ...rest: string[]): Step =>
    commandStep(host, ["schtasks", verb, "/tn", id, ...rest]);
  const enable = (entry: Entry): Step => schtasks("/change", entry, "/enable");
  const disable = (entry: Entry): Step => schtasks("/change", entry, "/disable");
  // Unlike the other formats, XML is the same in every language.
  const query = ({ id }: Entry): Promise<CommandResult> =>
    host.run(["schtasks", "/query", "/tn", id, "/xml"]);

  async function isEnabled(entry: Entry): Promise<boolean> {
    const { code, stdout } = await query(entry);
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
    register: (entry) => [schtasks("/create", entry, "/xml", fileOf(entry.name), "/f")],
    unregister: (entry) =>
      onlyIf(async () => (await query(entry)).code === 0, schtasks("/delete", entry, "/f")),
    isEnabled,
    enable,
    disable: (entry) => [onlyIf(() => isEnabled(entry), disable(entry))],
    start(entry, _command, instance) {
      const runTask = schtasks("/run", entry);
      async function run(): Promise<void> {
        instance.forgetState();
        await runTask.run();
        if (await awaitStart(instance)) return;
        const message = `the task ${entry.id} started no supervisor; see it in Task Scheduler`;
        throw new ServiceError("manager-failed", message);
      }
      return whileEnabled({ text: runTask.text, run }, {
        isEnabled: () => isEnabled(entry),
        enable: enable(entry),
        disable: disable(entry),
      });
    },
  };
}
