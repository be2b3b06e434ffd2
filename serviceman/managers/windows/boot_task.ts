// A system service of release 0.1 or 0.2: a task of the Task Scheduler, until `add` replaces it.
import { ServiceError } from "../../error.ts";
import type { CommandResult, Host } from "../../os/host.ts";
import { commandStep, onlyIf, type Step, whileEnabled } from "../../os/step.ts";
import { awaitStart } from "../../supervisor/background.ts";
import type { Autostart, WindowsService } from "./autostart.ts";

export function bootTask(host: Host): Autostart {
  const idOf = (name: string): string => `\\serviceman\\${name}`;
  const schtasks = (verb: string, { name }: WindowsService, ...rest: string[]): Step =>
    commandStep(host, ["schtasks", verb, "/tn", idOf(name), ...rest]);
  const enable = (task: WindowsService): Step => schtasks("/change", task, "/enable");
  const disable = (task: WindowsService): Step => schtasks("/change", task, "/disable");
  // Unlike the other formats, XML is the same in every language.
  const query = ({ name }: WindowsService): Promise<CommandResult> =>
    host.run(["schtasks", "/query", "/tn", idOf(name), "/xml"]);

  async function isEnabled(task: WindowsService): Promise<boolean> {
    const { code, stdout } = await query(task);
    return code === 0 && !stdout.replaceAll("\0", "").includes("<Enabled>false</Enabled>");
  }

  return {
    idOf,
    // Only the undoing of a failed `add` comes here, with the task's own old file.
    register: (task) => [schtasks("/create", task, "/xml", task.file!, "/f")],
    unregister: (task) => [
      onlyIf(async () => (await query(task)).code === 0, schtasks("/delete", task, "/f")),
    ],
    isEnabled,
    enable: (task) => [enable(task)],
    disable: (task) => [onlyIf(() => isEnabled(task), disable(task))],
    start(task) {
      const runTask = schtasks("/run", task);
      async function run(): Promise<void> {
        task.instance.forgetState();
        await runTask.run();
        if (await awaitStart(task.instance)) return;
        const message = `the task ${task.id} started no supervisor; see it in Task Scheduler`;
        throw new ServiceError("manager-failed", message);
      }
      return whileEnabled({ text: runTask.text, run }, {
        isEnabled: () => isEnabled(task),
        enable: enable(task),
        disable: disable(task),
      });
    },
  };
}
