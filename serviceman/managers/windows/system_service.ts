// A system service on Windows: one of the Service Control Manager, which runs it as SYSTEM.
import { ServiceError } from "../../error.ts";
import type { Host } from "../../os/host.ts";
import { commandStep, onlyIf, type Step } from "../../os/step.ts";
import { waitUntil } from "../../os/wait.ts";
import { windowsCommandLine } from "../../os/windows_command_line.ts";
import { SERVICE_STATE } from "../../os/windows_service.ts";
import { awaitStart, START_TIMEOUT_MS } from "../../supervisor/background.ts";
import type { Autostart, WindowsService } from "./autostart.ts";

const SERVICES_KEY = "HKLM\\SYSTEM\\CurrentControlSet\\Services";
const RESTART_DELAY_MS = 2000;
/** The manager's exit code for a service whose process died. */
const ERROR_PROCESS_ABORTED = 1067;

/** Always in quotes: without them, Windows would try `C:\Program.exe` first. */
function binaryPath([program, ...args]: readonly string[]): string {
  return `"${program}" ${windowsCommandLine(args)}`;
}

export function systemService(host: Host): Autostart {
  const sc = (verb: string, { id }: WindowsService, ...rest: string[]): Step =>
    commandStep(host, ["sc.exe", verb, id, ...rest]);

  /** Nothing for a service that the manager does not have. */
  async function query(
    { id }: WindowsService,
  ): Promise<{ state?: number; exitCode?: number } | undefined> {
    const { code, stdout } = await host.run(["sc.exe", "query", id]);
    // `STATE : 4  RUNNING`. The labels are translated, so the numbers are known by their order.
    const [_type, state, exitCode] = stdout.matchAll(/: (\d+) /g).map((match) => Number(match[1]));
    return code === 0 ? { state, exitCode } : undefined;
  }
  const exists = async (service: WindowsService): Promise<boolean> => !!await query(service);

  async function isStopped(service: WindowsService): Promise<boolean> {
    const status = await query(service);
    return !status || status.state === SERVICE_STATE.stopped;
  }

  async function isEnabled({ id }: WindowsService): Promise<boolean> {
    const { stdout } = await host.run(["reg", "query", `${SERVICES_KEY}\\${id}`, "/v", "Start"]);
    const startsAutomatically = /REG_DWORD\s+0x2\b/;
    return startsAutomatically.test(stdout);
  }

  return {
    idOf: (name) => `serviceman.${name}`,
    register(service) {
      const path = ["binPath=", binaryPath(service.command)];
      const create = sc("create", service, ...path, "DisplayName=", `${service.name} (serviceman)`);
      const update = sc("config", service, ...path);
      // Windows repeats the last action for every later failure.
      const actions = service.recovers ? `restart/${RESTART_DELAY_MS}` : "";
      return [
        { text: create.text, run: async () => (await exists(service) ? update : create).run() },
        sc("description", service, service.summary),
        sc("failure", service, "reset=", "0", "actions=", actions),
      ];
    },
    unregister: (service) => [onlyIf(() => exists(service), sc("delete", service))],
    isEnabled,
    enable: (service) => [sc("config", service, "start=", "auto")],
    // Not "disabled", which would forbid a start by hand too.
    disable: (service) => [
      onlyIf(() => isEnabled(service), sc("config", service, "start=", "demand")),
    ],
    start(service) {
      const start = sc("start", service);
      const isPastStart = async (): Promise<boolean> =>
        (await query(service))?.state !== SERVICE_STATE.startPending;
      async function run(): Promise<void> {
        service.instance.forgetState();
        await start.run();
        await waitUntil(isPastStart, START_TIMEOUT_MS);
        if (await awaitStart(service.instance, () => true)) return;
        const message = `the service ${service.id} started no supervisor; see Event Viewer`;
        throw new ServiceError("manager-failed", message);
      }
      return { text: start.text, run };
    },
    async stop(service) {
      // A restart that is due cannot be called off, so it is let happen first.
      if (service.recovers && (await query(service))?.exitCode === ERROR_PROCESS_ABORTED) {
        await waitUntil(async () => !await isStopped(service), 2 * RESTART_DELAY_MS);
      }
      // Unlike `sc stop`, this also serves for a service that is only starting.
      const hasStopped = await waitUntil(async () => {
        await service.instance.stop();
        return await isStopped(service);
      }, START_TIMEOUT_MS);
      if (hasStopped) return;
      throw new ServiceError(
        "manager-failed",
        `${service.id} did not stop; see: sc queryex ${service.id}`,
      );
    },
  };
}
